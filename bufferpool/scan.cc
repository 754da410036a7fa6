#include "bpool/bufferpool/scan.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>

#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"
#include "bpool/bufferpool/internal/read_ahead.h"

namespace bpool {
namespace {

using internal::PoolParts;

// A bulk load writes this much at a time.
constexpr size_t kBulkLoadBytes = size_t{4} << 20;

// The allocated pages of a range, looked up a few at a time.
class AllocatedPages {
 public:
  AllocatedPages(internal::FileTable& files, FileId file, PageNumber begin,
                 PageNumber end)
      : files_(&files), file_(file), next_(begin), end_(end) {}

  std::optional<PageId> operator()() {
    while (found_ == 0 && next_ < end_) FindMore();
    if (found_ == 0) return std::nullopt;
    const int first = std::countr_zero(found_);
    found_ ^= uint64_t{1} << first;
    return PageId(file_, found_from_ + static_cast<PageNumber>(first));
  }

 private:
  void FindMore() {
    const absl::StatusOr<internal::FileUse> file = files_->Use(file_);
    found_from_ = next_;
    if (!file.ok()) {
      found_ = 1;  // Its fetch will say why.
      // After any other error the file may yet stay open.
      next_ = absl::IsNotFound(file.status()) ? end_ : next_ + 1;
      return;
    }
    const PageFile& pages = *(*file)->pages;
    end_ = std::min(end_, pages.page_count());
    for (int i = 0; i < 64 && next_ < end_; ++i, ++next_) {
      if (pages.IsAllocated(next_)) found_ |= uint64_t{1} << i;
    }
  }

  internal::FileTable* files_;
  FileId file_;
  PageNumber next_;
  PageNumber end_;
  uint64_t found_ = 0;  // A bit for each page from `found_from_` on.
  PageNumber found_from_ = 0;
};

// A constructor has no way to fail. So this gives null if memory is short, and
// the object's calls give the error.
template <typename T, typename Make>
internal::Owned<T> MakeInside(const BufferPool& pool, Make make) {
  internal::Owned<T> inside(nullptr, {PoolParts::Of(pool).state.process});
  internal::TryAllocating([&] { inside.reset(make(PoolParts::Of(pool))); });
  return inside;
}

template <typename T>
absl::Status CheckUsable(const internal::Owned<T>& inside) {
  return inside != nullptr ? CheckNotInherited(inside)
                           : internal::OutOfMemory();
}

}  // namespace

Scan::Scan(BufferPool& pool, FileId file, PageNumber begin, PageNumber end)
    : read_ahead_(MakeInside<internal::ReadAhead>(pool, [&](PoolParts& parts) {
        return new internal::ReadAhead(
            parts, AllocatedPages(parts.state.files, file, begin, end));
      })) {}

Scan::Scan(BufferPool& pool, PageSource source)
    : read_ahead_(MakeInside<internal::ReadAhead>(pool, [&](PoolParts& parts) {
        return new internal::ReadAhead(parts, std::move(source));
      })) {}

Scan::Scan(Scan&&) noexcept = default;
Scan& Scan::operator=(Scan&&) noexcept = default;
Scan::~Scan() = default;

// A scan that cannot be used is not done, so that its Next gives the error.
bool Scan::done() {
  return CheckUsable(read_ahead_).ok() && read_ahead_->done();
}

void Scan::Resume() {
  if (CheckUsable(read_ahead_).ok()) read_ahead_->Resume();
}

absl::StatusOr<SharedGuard> Scan::Next(absl::Duration wait,
                                       BufferPool::Caller caller) {
  BPOOL_RETURN_IF_ERROR(CheckUsable(read_ahead_));
  BPOOL_ASSIGN_OR_RETURN(const FrameId frame, internal::CatchOutOfMemory([&] {
                           return read_ahead_->Next(wait);
                         }));
  return read_ahead_->pool().Adopt<SharedGuard>(frame, caller);
}

BulkLoad::BulkLoad(BufferPool& pool, FileId file)
    : pool_(&pool),
      file_(file),
      ring_(MakeInside<internal::FrameRing>(pool, [](PoolParts& parts) {
        return new internal::FrameRing(parts.state, parts.ring_budget,
                                       kBulkLoadBytes);
      })) {}

BulkLoad::BulkLoad(BulkLoad&&) noexcept = default;
BulkLoad& BulkLoad::operator=(BulkLoad&&) noexcept = default;
BulkLoad::~BulkLoad() = default;

absl::StatusOr<ExclusiveGuard> BulkLoad::NewPage(absl::Duration wait,
                                                 BufferPool::Caller caller) {
  BPOOL_RETURN_IF_ERROR(CheckUsable(ring_));
  PoolParts& pool = PoolParts::Of(*pool_);
  BPOOL_ASSIGN_OR_RETURN(const FrameId frame, internal::CatchOutOfMemory([&] {
                           return internal::NewPage(pool, file_,
                                                    {wait, AccessHint::kScan},
                                                    ring_.get());
                         }));
  return pool.Adopt<ExclusiveGuard>(frame, caller);
}

}  // namespace bpool
