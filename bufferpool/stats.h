#ifndef BPOOL_BUFFERPOOL_STATS_H_
#define BPOOL_BUFFERPOOL_STATS_H_

#include <cstddef>
#include <cstdint>

#include "absl/time/time.h"
#include "bpool/replacer/frame_id.h"
#include "bpool/storage/page_id.h"

namespace bpool {

// While other threads work, the figures need not all be of the same instant.
struct PoolStats {
  // Since the pool was created. A new page is neither a hit nor a miss.
  uint64_t hits = 0;
  uint64_t misses = 0;
  uint64_t evictions = 0;
  uint64_t reads = 0;   // Pages asked of a disk, read-ahead included.
  uint64_t writes = 0;  // Pages written.
  uint64_t failed_writes = 0;
  uint64_t write_stalls = 0;  // Times that a miss had to write its victim.

  // Frames, now.
  size_t frames = 0;
  size_t resident = 0;
  size_t pinned = 0;
  size_t dirty = 0;

  // How long calls have waited since the pool was created, summed over threads.
  absl::Duration read_wait;   // Reads as quick as memory are only sampled.
  absl::Duration write_wait;  // For writes, syncs and the log hook.
  absl::Duration latch_wait;
};

// One file's part of those figures, since it was opened. A hit is too quick to
// be counted by file.
struct FileStats {
  uint64_t misses = 0;
  uint64_t reads = 0;
  uint64_t writes = 0;
  uint64_t failed_writes = 0;
  size_t resident = 0;
  size_t dirty = 0;
  absl::Duration read_wait;
  absl::Duration write_wait;
  absl::Duration latch_wait;
};

// The miss ratios that a pool would have had at other sizes, under its own
// policy. They cover the time since it was created or last resized, and a page
// that was read ahead into a frame counts as a miss.
struct SizeAdvice {
  double miss_ratio_half = 0;
  double miss_ratio = 0;  // At its own size. This one is no estimate.
  double miss_ratio_2x = 0;
  double miss_ratio_4x = 0;
};

// What a frame holds.
struct FrameInfo {
  FrameId frame = kNoFrame;
  PageId page;
  uint32_t pin_count = 0;
  bool dirty = false;    // Until its write has succeeded.
  bool loading = false;  // Its read has not been checked and handed over yet.
};

}  // namespace bpool

#endif  // BPOOL_BUFFERPOOL_STATS_H_
