#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_ASYNC_READS_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_ASYNC_READS_H_

#include <cstddef>
#include <cstdint>
#include <list>
#include <map>
#include <memory>
#include <vector>

#include "bpool/bufferpool/internal/read/staging_area.h"
#include "bpool/bufferpool/internal/state/pool_state.h"
#include "bpool/storage/disk_manager.h"

namespace bpool::internal {

// Reads that were started ahead of need. No thread of the pool's collects them:
// the frames stay kLoading, and unpinned, until somebody wants one of the pages
// or one of the frames, and finishes the read. A page that fails is dropped in
// silence, so its error is met by whoever fetches it, and by nobody else.
class AsyncReads {
 private:
  struct Read;

 public:
  // Reads that are admitted and not yet started.
  class Batch {
   private:
    friend class AsyncReads;
    std::vector<std::shared_ptr<Read>> reads_;
  };

  explicit AsyncReads(PoolState& pool) : pool_(pool) {}

  // The rest need the pool's lock, and those that are given it may release it.

  // False if the page is not a plain read of its home: it is blank, or in the
  // journal. Requires that it is not resident.
  static bool CanRead(const OpenFile& file, PageNumber page);

  // Admits `access.page` to a free frame, and adds it to the batch: to the last
  // request, if it is that request's neighbour on disk.
  FrameId Admit(Batch& batch, OpenFile& file, const Access& access,
                FrameState flags);

  // Must follow Admit before anything else that releases the lock. Returns with
  // the lock released.
  void Start(Batch batch, PoolLock& lock);

  // Finishes the read that `page` is part of. False if there is none.
  bool Finish(PageId page, PoolLock& lock);

  // Finishes the oldest read, if it needs no waiting. Returns whether it did.
  bool FinishOldestIfDone(PoolLock& lock);

  // Keeps reads that nobody asks for from holding their frames for good.
  void FinishForgotten(PoolLock& lock) {
    if (!by_age_.empty() && IsForgotten(*by_age_.front())) {
      FinishOldestIfDone(lock);
    }
  }

  size_t pages_loading() const { return pages_loading_; }

 private:
  bool IsForgotten(const Read& read) const;
  void StageIfScattered(Read& read);
  bool Verify(const Read& read, size_t index);
  void Finish(std::shared_ptr<Read> read, PoolLock& lock);

  PoolState& pool_;
  std::map<PageId, std::shared_ptr<Read>> by_first_page_;
  std::list<std::shared_ptr<Read>> by_age_;
  size_t pages_loading_ = 0;
  StagingArea staging_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_ASYNC_READS_H_
