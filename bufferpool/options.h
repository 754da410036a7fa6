#ifndef BPOOL_BUFFERPOOL_OPTIONS_H_
#define BPOOL_BUFFERPOOL_OPTIONS_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "bpool/bufferpool/trace_recorder.h"
#include "bpool/replacer/registry.h"
#include "bpool/replacer/replacer.h"
#include "bpool/storage/page_id.h"
#include "bpool/storage/page_image.h"

namespace bpool {

struct BufferPoolOptions {
  // How many pages the pool holds. Memory is taken as frames come into use.
  size_t frames = 0;

  // The most that Resize may ask for. 0 means `frames`.
  size_t max_frames = 0;

  // Every file of the pool has this page size.
  size_t page_size = kDefaultPageSize;

  // A policy string, as in docs/policies.md.
  std::string policy = std::string(kDefaultPolicy);

  // If set, makes the replacer, and `policy` is not used.
  std::function<std::unique_ptr<Replacer>()> make_replacer = nullptr;

  // Clean pages shortly before they are evicted, on a thread of the pool's.
  bool background_writer = true;

  // Remember where each pin was taken, so that an error about pinned pages can
  // say so. Every fetch and release then takes a lock.
  bool track_pins = false;

  // If set, is told of every page that the pool hands out. Hits then take the
  // replacer's lock. See docs/traces.md.
  std::shared_ptr<TraceRecorder> recorder = nullptr;

  // Read ahead of plain fetches that go through a file in order, forwards or
  // backwards. That changes no hit, miss or victim. It takes memory beside the
  // frames while it is in use: a quarter of their size, up to 16 MiB.
  bool read_ahead = true;

  // The part of the device's time that scans and such runs take, while other
  // threads' lookups are waiting for it too. Above 0, and at most 1.
  double scan_share = 0.35;

  // Estimate what other sizes would miss, for BufferPool::Advice. That takes
  // four more replacers, so `make_replacer` is called five times.
  bool advise = false;
};

struct FetchOptions {
  // How long to wait for a frame while all are pinned.
  absl::Duration wait = absl::ZeroDuration();

  AccessHint hint = AccessHint::kLookup;

  // How long to wait for the page's latch, before DeadlineExceeded. Zero only
  // tries.
  absl::Duration latch_wait = absl::InfiniteDuration();

  // Do no I/O, and wait for none. A page that is not ready in a frame gives an
  // error for which IsNotResident is true.
  bool only_if_resident = false;
};

// Makes the engine's log durable up to and including `lsn`. The pool calls it
// before it writes a page with that number, on any thread that uses the pool or
// on its own. It must not call the pool, nor wait for a thread that is in such
// a call. After an error the page is not written.
using LogHook = std::function<absl::Status(Lsn lsn)>;

}  // namespace bpool

#endif  // BPOOL_BUFFERPOOL_OPTIONS_H_
