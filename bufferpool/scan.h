// Passes over many pages that leave the hot ones alone, under any policy. Both
// use free frames while there are some, so a table that fits gets cached. After
// that they recycle their own frames, of which all together have at most an
// eighth of the pool. An object is for one thread at a time, and must not
// outlive its pool.

#ifndef BPOOL_BUFFERPOOL_SCAN_H_
#define BPOOL_BUFFERPOOL_SCAN_H_

#include <functional>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "bpool/base/port/process/fork.h"
#include "bpool/bufferpool/buffer_pool.h"

namespace bpool {
namespace internal {
class FrameRing;
class ReadAhead;
}  // namespace internal

// Reads pages in order, with read-ahead. It holds no pins of its own, and can
// be dropped at any point.
//
//   for (Scan scan(pool, file); !scan.done();) {
//     absl::StatusOr<SharedGuard> page = scan.Next();
//     ...
//   }
class Scan {
 public:
  // Gives the next page to read, or nothing at the end. It is called well ahead
  // of Next, on the scan's thread, and may use the pool. Its exceptions reach
  // the caller of done or Next.
  using PageSource = std::function<std::optional<PageId>()>;

  // The allocated pages of `file` in [begin, end).
  Scan(BufferPool& pool, FileId file, PageNumber begin = 0,
       PageNumber end = ~PageNumber{0});
  Scan(BufferPool& pool, PageSource source);

  Scan(Scan&&) noexcept;
  Scan& operator=(Scan&&) noexcept;
  ~Scan();

  bool done();

  // Makes the scan ask its source again, even if that has given nothing. This
  // is for a caller who learns of more pages as it goes: unlike a new scan, a
  // resumed one keeps its frames and its pace.
  void Resume();

  // Fails as BufferPool::FetchShared does, and with OutOfRange once done. After
  // DataLoss or NotFound the scan goes on with the page that follows; after any
  // other error it tries the same page again.
  absl::StatusOr<SharedGuard> Next(
      absl::Duration wait = absl::ZeroDuration(),
      BufferPool::Caller caller = BufferPool::Caller::current());

 private:
  internal::Owned<internal::ReadAhead> read_ahead_;
};

// Creates many pages, and writes them out in large batches as it goes. They are
// durable after the next flush, like any others.
class BulkLoad {
 public:
  BulkLoad(BufferPool& pool, FileId file);

  BulkLoad(BulkLoad&&) noexcept;
  BulkLoad& operator=(BulkLoad&&) noexcept;
  ~BulkLoad();

  // As BufferPool::NewPage.
  absl::StatusOr<ExclusiveGuard> NewPage(
      absl::Duration wait = absl::ZeroDuration(),
      BufferPool::Caller caller = BufferPool::Caller::current());

 private:
  BufferPool* pool_;
  FileId file_;
  internal::Owned<internal::FrameRing> ring_;
};

}  // namespace bpool

#endif  // BPOOL_BUFFERPOOL_SCAN_H_
