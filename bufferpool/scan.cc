#include "bpool/bufferpool/scan.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool.h"
#include "bpool/bufferpool/internal/read_ahead.h"

namespace bpool {
namespace {

// The allocated pages of a range, looked up a few at a time.
class AllocatedPages {
 public:
  AllocatedPages(internal::PoolState& pool, FileId file, PageNumber begin,
                 PageNumber end)
      : pool_(&pool), file_(file), next_(begin), end_(end) {}

  std::optional<PageId> operator()() {
    while (found_.empty() && next_ < end_) FindMore();
    if (found_.empty()) return std::nullopt;
    const PageId page(file_, found_.front());
    found_.pop_front();
    return page;
  }

 private:
  void FindMore() {
    const internal::PoolLock lock(pool_->mutex);
    const auto file = pool_->files.Find(file_);
    if (!file.ok()) {
      found_.push_back(next_++);  // Its fetch will say why.
      // After any other error the file may yet stay open.
      if (absl::IsNotFound(file.status())) next_ = end_;
      return;
    }
    const PageFile& pages = *(*file)->pages;
    end_ = std::min(end_, pages.page_count());
    for (int i = 0; i < 64 && next_ < end_; ++i, ++next_) {
      if (pages.IsAllocated(next_)) found_.push_back(next_);
    }
  }

  internal::PoolState* pool_;
  FileId file_;
  PageNumber next_;
  PageNumber end_;
  std::deque<PageNumber> found_;
};

internal::ProcessStamp ProcessOf(const BufferPool& pool) {
  return internal::Pool::Of(pool).state.hit_path.process;
}

}  // namespace

Scan::Scan(BufferPool& pool, FileId file, PageNumber begin, PageNumber end)
    : Scan(pool,
           AllocatedPages(internal::Pool::Of(pool).state, file, begin, end)) {}

Scan::Scan(BufferPool& pool, PageSource source)
    : read_ahead_(
          new internal::ReadAhead(internal::Pool::Of(pool), std::move(source)),
          {ProcessOf(pool)}) {}

Scan::Scan(Scan&&) noexcept = default;
Scan& Scan::operator=(Scan&&) noexcept = default;
Scan::~Scan() = default;

// An inherited scan is not done, so that its Next gives the error.
bool Scan::done() {
  return CheckNotInherited(read_ahead_).ok() && read_ahead_->done();
}

absl::StatusOr<SharedGuard> Scan::Next(absl::Duration wait,
                                       BufferPool::Caller caller) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited(read_ahead_));
  if (done()) return absl::OutOfRangeError("the scan has no more pages");
  BPOOL_ASSIGN_OR_RETURN(const FrameId frame, read_ahead_->Next(wait));
  return read_ahead_->pool().Adopt<SharedGuard>(frame, caller);
}

BulkLoad::BulkLoad(BufferPool& pool, FileId file)
    : pool_(&pool),
      file_(file),
      ring_(new internal::FrameRing(internal::Pool::Of(pool).state),
            {ProcessOf(pool)}) {}

BulkLoad::BulkLoad(BulkLoad&&) noexcept = default;
BulkLoad& BulkLoad::operator=(BulkLoad&&) noexcept = default;
BulkLoad::~BulkLoad() = default;

absl::StatusOr<ExclusiveGuard> BulkLoad::NewPage(absl::Duration wait,
                                                 BufferPool::Caller caller) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited(ring_));
  internal::Pool& pool = internal::Pool::Of(*pool_);
  BPOOL_ASSIGN_OR_RETURN(
      const auto fetched,
      internal::NewPage(pool, file_, {wait, AccessHint::kScan}, ring_.get()));
  auto guard = pool.Adopt<ExclusiveGuard>(fetched.frame, caller);
  ring_->Add({guard.id(), fetched.frame});
  return guard;
}

}  // namespace bpool
