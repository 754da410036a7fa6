// Reads that were started ahead of need. No thread of the pool's collects them:
// the frames stay loading, and unpinned, until somebody wants one of the pages
// or one of the frames. That thread waits for the request, verifies the pages
// and opens them to all. A page that fails is dropped in silence, so its error
// is met by whoever fetches it, and by nobody else.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_ASYNC_READS_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_ASYNC_READS_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <list>
#include <map>
#include <span>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/functional/function_ref.h"
#include "bpool/base/mutex.h"
#include "bpool/bufferpool/internal/read/frame_ring.h"
#include "bpool/bufferpool/internal/state/shared_state.h"
#include "bpool/bufferpool/internal/stream/staging_area.h"
#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// Thread-safe. Call it without the replacer's lock.
class AsyncReads {
 public:
  // Pages that are admitted one by one, and whose reads start together when the
  // batch is destroyed. Others may be waiting for them, so do not wait
  // meanwhile.
  class Batch {
   public:
    // Throws std::bad_alloc if there is no memory for `most_pages`.
    Batch(AsyncReads& reads, size_t most_pages) : reads_(reads) {
      pages_.reserve(most_pages);
    }
    Batch(const Batch&) = delete;
    Batch& operator=(const Batch&) = delete;
    ~Batch() { reads_.Start(pages_); }

    // Admits the page, after `make_room` has run under the replacer's lock.
    // kTryAgain means that this page is left out: it is resident, or its read
    // would be no plain read of its home. `ring`, unless null, gets the page.
    Outcome Admit(const Access& access, FrameState flags, FrameRing* ring,
                  absl::FunctionRef<Outcome()> make_room);

    // That of the page that has just been admitted.
    OpenFile& file() const { return *file_; }

   private:
    AsyncReads& reads_;
    std::vector<Placement> pages_;
    FileUse file_;  // That of the last page.
  };

  explicit AsyncReads(SharedState& pool) : pool_(pool) {}

  enum class Finished : uint8_t {
    kNone,  // There is no such read, or another thread is finishing it.
    kAtOnce,
    kAfterWaiting,
  };

  // Finishes the read that `page` is part of.
  Finished Finish(PageId page) BPOOL_EXCLUDES(mutex_);

  // Finish that read, or the oldest, if it needs no waiting, and return whether
  // they did.
  bool FinishIfDone(PageId page) BPOOL_EXCLUDES(mutex_);
  bool FinishOldestIfDone() BPOOL_EXCLUDES(mutex_);

  // Keeps reads that nobody asks for from holding their frames for good.
  void FinishForgotten() BPOOL_EXCLUDES(mutex_) {
    const uint64_t due =
        oldest_is_forgotten_at_.load(std::memory_order_relaxed);
    if (due != kNoReads && pool_.directory.evictions() > due)
      FinishOldestIfDone();
  }

  size_t pages_loading() const { return pages_loading_.load(); }

 private:
  static constexpr uint64_t kNoReads = ~uint64_t{0};

  // One request, for consecutive pages of one file.
  struct Read {
    PageId PageAt(size_t index) const { return PageId(first.value() + index); }

    PageFileParts* file = nullptr;
    PageId first;
    uint64_t forgotten_at = 0;  // A count of evictions.
    absl::InlinedVector<FrameId, 1> frames;
    absl::InlinedVector<std::span<std::byte>, 1> buffers;
    std::span<std::byte> staged;  // If not empty, the read goes here first.
    IoRequest request;
    // Another thread is asking the disk about it, so it must stay. Guarded by
    // `mutex_`.
    bool is_polled = false;
  };
  using Reads = std::list<Read>;
  using ReadsByFirstPage = std::map<PageId, Reads::iterator>;

  void Start(std::span<const Placement> pages) BPOOL_EXCLUDES(mutex_);
  // Adds the page to the last read if it is its neighbour on disk, or to a new
  // one.
  void AddPage(Reads& reads, Placement page) const;
  // A device can be twice as quick with one piece of memory as with 64, which
  // more than pays for a copy.
  void StageIfScattered(Read& read);

  // Takes the read off the books, which makes the caller its finisher, and
  // finishes it. Releases the lock meanwhile.
  Finished Finish(Reads::iterator place) BPOOL_REQUIRES(mutex_);
  bool FinishIfDone(Reads::iterator read) BPOOL_REQUIRES(mutex_);
  // The end of `by_age_` if there is none.
  Reads::iterator ReadOf(PageId page) BPOOL_REQUIRES(mutex_);
  Finished HandOver(Read& read) BPOOL_EXCLUDES(mutex_);
  void NoteOldest() BPOOL_REQUIRES(mutex_);

  SharedState& pool_;
  // A count of evictions.
  std::atomic<uint64_t> oldest_is_forgotten_at_ = kNoReads;

  alignas(64) Mutex mutex_;
  ConditionVariable poll_ended_;
  std::atomic<size_t> pages_loading_ = 0;
  Reads by_age_ BPOOL_GUARDED_BY(mutex_);
  ReadsByFirstPage by_first_page_ BPOOL_GUARDED_BY(mutex_);
  StagingArea staging_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_ASYNC_READS_H_
