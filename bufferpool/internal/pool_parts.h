#ifndef BPOOL_BUFFERPOOL_INTERNAL_POOL_PARTS_H_
#define BPOOL_BUFFERPOOL_INTERNAL_POOL_PARTS_H_

#include <cstddef>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/mutex.h"
#include "bpool/base/reworded.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/buffer_pool.h"
#include "bpool/bufferpool/internal/read/async_reads.h"
#include "bpool/bufferpool/internal/read/fetcher.h"
#include "bpool/bufferpool/internal/read/io_waits.h"
#include "bpool/bufferpool/internal/read/obstacles.h"
#include "bpool/bufferpool/internal/read/prefetcher.h"
#include "bpool/bufferpool/internal/state/shared_state.h"
#include "bpool/bufferpool/internal/write/background_writer.h"
#include "bpool/bufferpool/internal/write/write_back.h"

namespace bpool::internal {

// What a BufferPool is made of. Each part uses only those above it. Work that
// needs several of them is in the functions below.
struct PoolParts {
  static PoolParts& Of(const BufferPool& pool) { return *pool.parts_; }

  PoolParts(const BufferPoolOptions& options,
            std::unique_ptr<Replacer> replacer)
      : state(options, std::move(replacer)),
        device{options.scan_share},
        run_reads(state, device, options.read_ahead),
        write_back(state, run_reads),
        background_writer(state, write_back, options.background_writer),
        async_reads(state),
        prefetcher(state, async_reads, background_writer),
        io_waits(state, async_reads),
        obstacles(state, write_back, background_writer, io_waits),
        fetcher(state, run_reads, async_reads, background_writer, io_waits,
                obstacles) {}

  // Runs the body of a public call, which must fail cleanly in a forked child
  // and when memory runs out.
  template <typename Body>
  auto PublicCall(Body body) {
    return CatchOutOfMemory([&]() -> decltype(body()) {
      BPOOL_RETURN_IF_ERROR(state.process.Check());
      return body();
    });
  }

  // The same for a body that takes an OpenFile.
  template <typename Body>
  auto PublicCallOn(FileId id, Body body) {
    return PublicCall([&]() -> std::invoke_result_t<Body, OpenFile&> {
      BPOOL_ASSIGN_OR_RETURN(const FileUse file, state.files.Use(id));
      return body(*file);
    });
  }

  // Wraps a frame that the fetcher has pinned and latched.
  template <typename Guard>
  Guard Adopt(FrameId id, BufferPool::Caller caller) {
    Frame& frame = state.frames[id];
    return Guard(state, frame, state.frames.image(id).data(),
                 state.track_pins ? state.pins.Add(frame.page.load(), caller)
                                  : PinTracker::Ticket::kNone);
  }

  SharedState state;
  DeviceShare device;
  RunReads run_reads;
  RingBudget ring_budget;
  WriteBack write_back;
  BackgroundWriter background_writer;
  AsyncReads async_reads;
  Prefetcher prefetcher;
  IoWaits io_waits;
  Obstacles obstacles;
  Fetcher fetcher;
  Mutex resize_mutex;  // One resize at a time.
};

// Fetcher::Fetch, with an error in place of kNoFrame.
inline absl::StatusOr<FrameId> FetchOrRefuse(PoolParts& pool,
                                             const FetchRequest& request) {
  absl::StatusOr<FrameId> frame = pool.fetcher.Fetch(request);
  if (!frame.ok() || *frame != kNoFrame) return frame;
  return Tagged(absl::UnavailableError(absl::StrCat(
                    "page ", request.page.number(), " is not resident")),
                kNotResidentTag);
}

// In page_lifetime.cc.
absl::StatusOr<FrameId> NewPage(PoolParts& pool, FileId file,
                                FetchOptions options, FrameRing* ring);
absl::StatusOr<FrameId> FetchZeroed(PoolParts& pool, PageId page,
                                    const FetchOptions& options);
absl::StatusOr<PageNumber> AllocatePages(PoolParts& pool, FileId id,
                                         PageNumber count);
absl::Status DeletePage(PoolParts& pool, PageId page, Lsn lsn);
absl::Status DeleteLatchedPage(PoolParts& pool, ExclusiveGuard& guard);

// In discarding.cc.
absl::Status DiscardFile(PoolParts& pool, FileId id);
absl::Status TruncateFile(PoolParts& pool, FileId id, PageNumber page_count,
                          Lsn lsn);

// In statistics.cc.
PoolStats StatsOfPool(SharedState& state);
absl::StatusOr<FileStats> StatsOfFile(SharedState& state, FileId id);

// In fetch_many.cc. Fetches the first few of `pages` shared, with their reads
// together, and returns how many. `visit` takes over each frame's pin and
// latch.
absl::StatusOr<size_t> FetchSome(
    PoolParts& pool, std::span<const PageId> pages, const FetchOptions& options,
    absl::FunctionRef<void(size_t index, FrameId frame)> visit);

// In page_copy.cc.
absl::Status CopyPage(PoolParts& pool, PageId page, std::span<std::byte> data);

// In flushing.cc.
absl::Status FlushPage(PoolParts& pool, PageId page);
absl::Status FlushFile(PoolParts& pool, FileId id);
absl::Status FlushAll(PoolParts& pool);

// In closing.cc.
absl::Status CloseFile(PoolParts& pool, FileId id);
absl::Status CloseAll(PoolParts& pool);
// FailedPrecondition, which names `action`, if a page from `first` on is
// pinned.
absl::Status CheckNoPins(PoolParts& pool, OpenFile& file, const char* action,
                         PageNumber first = 0);
// Begins a closing, and waits until only hits can reach the file's pages.
absl::Status ShutOutUsers(PoolParts& pool, FileTable::Entry& file);
// Returns what `call` does, once no other thread is closing the file. If that
// thread succeeds, its outcome stands in for the call's.
absl::Status UnlessClosed(PoolParts& pool, const FileTable::Entry& file,
                          absl::FunctionRef<absl::Status()> call);
// Saves what can be saved, and destroys the pool unless guards still need it.
void ShutDown(std::unique_ptr<PoolParts> owned);

// In resizing.cc.
absl::Status CheckFitsInMemory(size_t frames, size_t page_size);
absl::Status Resize(PoolParts& pool, size_t frames);

// In invariants.cc, for tests. Internal, with the first thing that is wrong. No
// other thread may be in a call of the pool, but guards may be held.
absl::Status CheckInvariants(PoolParts& pool);

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_POOL_PARTS_H_
