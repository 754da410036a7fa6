#ifndef BPOOL_BUFFERPOOL_BUFFER_POOL_H_
#define BPOOL_BUFFERPOOL_BUFFER_POOL_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <source_location>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/bufferpool/internal/hit/inline_state.h"
#include "bpool/bufferpool/optimistic_read.h"
#include "bpool/bufferpool/options.h"
#include "bpool/bufferpool/page_guard.h"
#include "bpool/bufferpool/stats.h"
#include "bpool/storage/page_file.h"
#include "bpool/storage/page_id.h"

namespace bpool {
namespace internal {
struct PoolParts;
}  // namespace internal

// Caches the pages of any number of page files in a fixed set of frames. Every
// function is thread-safe. For scans and bulk loads, see scan.h.
//
// When memory runs short, calls give ResourceExhausted and the pool stays
// usable. Flushing still works.
//
// In a forked child, an inherited pool holds no pages, calls fail with
// FailedPrecondition, and destructors touch nothing. An inherited guard shows
// zeros.
class BufferPool {
 public:
  using Caller = std::source_location;  // For `track_pins`; never pass one.

  // InvalidArgument names a bad option; ResourceExhausted if the frames would
  // not fit in this machine's memory.
  static absl::StatusOr<std::unique_ptr<BufferPool>> Create(
      const BufferPoolOptions& options);

  // Closes, but can only print an error: call Close first. If guards are still
  // held, the frames are leaked so that releasing them stays safe.
  ~BufferPool();

  // Opens or creates a page file with the pool's page size. Fails as
  // PageFile::Open and AttachFile do.
  absl::StatusOr<FileId> OpenFile(const std::string& path,
                                  OpenMode mode = OpenMode::kOpenOrCreate);

  // Opens an empty FileKind::kTemporary in `folder`, or else in $TMPDIR or
  // /tmp. Its pages are written only to be evicted: flushes and closing skip
  // them.
  absl::StatusOr<FileId> OpenTemporaryFile(const std::string& folder = "");

  // Takes over a file that was opened with other options, or on another disk.
  // InvalidArgument, and the file is closed, if its page size is not the
  // pool's.
  absl::StatusOr<FileId> AttachFile(std::unique_ptr<PageFile> file,
                                    LogHook log_hook = nullptr);

  // Every allocated page of the file is below this number.
  absl::StatusOr<PageNumber> PageCount(FileId file) const;
  bool IsAllocated(PageId page) const;

  // See PageFile::CheckCrashSafety.
  absl::Status CheckCrashSafety(FileId file) const;

  // Flush and close one file, or all. While a page is pinned
  // (FailedPrecondition) or a write fails, its file stays open and loses
  // nothing. A file whose sync has failed is closed, with that error; if a pin
  // gets in the way of that, it serves no more misses.
  absl::Status CloseFile(FileId file);
  absl::Status Close();

  // Closes a file with no write and no sync, even if its disk is dead. That
  // leaves it as a crash would, for the caller to remove. FailedPrecondition,
  // and nothing is lost, while a page is pinned.
  absl::Status DiscardFile(FileId file);

  // Drops the pages from `page_count` on without writing them, and shortens the
  // file. That is durable on return, and a crash leaves all of them or none.
  // FailedPrecondition while one is pinned; OutOfRange if the file has fewer.
  // After an error of the disk the pages may be gone, but not yet durably. The
  // log hook is first called with `lsn`. Meanwhile other calls on the file give
  // Unavailable, unless they are hits. It waits for those under way, but only
  // for a second if any page of the file is pinned.
  absl::Status Truncate(FileId file, PageNumber page_count, Lsn lsn = 0);

  // Makes deletions durable, and gives the room of all free pages back to the
  // file system, where that has holes. Page numbers stay as they are.
  absl::Status ReleaseFreeSpace(FileId file);

  // Allocates a page of zeros, with the lowest free number. Nobody else sees
  // it before the guard is released.
  absl::StatusOr<ExclusiveGuard> NewPage(
      FileId file, const FetchOptions& options = kDefaults,
      Caller caller = Caller::current());

  // Gives the page filled with zeros, and with the LSN 0, without reading it,
  // and allocates it if need be. That is for redo, and for replacing a damaged
  // page. Any pages that it skips over are free. OutOfRange if it is 2^26 pages
  // or more past the end.
  absl::StatusOr<ExclusiveGuard> FetchZeroed(
      PageId page, const FetchOptions& options = kDefaults,
      Caller caller = Caller::current());

  // Allocates consecutive pages without taking frames, and returns the first.
  // They read as zeros. One page gets the lowest free number, and more go at
  // the end of the file. OutOfRange for more than 2^26.
  absl::StatusOr<PageNumber> AllocatePages(FileId file, PageNumber count = 1);

  // Frees a page for reuse. FailedPrecondition while it is pinned. A deletion
  // can become durable at any moment, so an engine that logs it gives the
  // record's `lsn`, and the log hook is called first.
  absl::Status DeletePage(PageId page, Lsn lsn = 0);

  // Releases the page and deletes it, with the number given to SetLsn. A
  // deletion that is logged under the guard cannot slip past a checkpoint.
  absl::Status DeleteLatchedPage(ExclusiveGuard guard);

  // Return the page, reading it if need be, or one of:
  //   NotFound            no such file, or the page is not allocated
  //   ResourceExhausted   every frame is pinned (IsAllPinned)
  //   DeadlineExceeded    `latch_wait` has passed
  //   DataLoss            the page is damaged
  //   FailedPrecondition  the file is read-only, or this thread has been
  //                       waiting two seconds for its own exclusive guard
  //   Unavailable         the file is being closed or truncated
  //   the disk's error    from this read, or from writing back another page of
  //                       this file; a full disk is ResourceExhausted too
  //                       (IsDiskFull). Another file's error comes only if no
  //                       frame can be had without writing to that file.
  absl::StatusOr<SharedGuard> FetchShared(
      PageId page, const FetchOptions& options = kDefaults,
      Caller caller = Caller::current()) {
    return Fetch<SharedGuard>(page, options, caller);
  }
  absl::StatusOr<ExclusiveGuard> FetchExclusive(
      PageId page, const FetchOptions& options = kDefaults,
      Caller caller = Caller::current()) {
    return Fetch<ExclusiveGuard>(page, options, caller);
  }
  absl::StatusOr<PinGuard> FetchPinned(PageId page,
                                       const FetchOptions& options = kDefaults,
                                       Caller caller = Caller::current()) {
    return Fetch<PinGuard>(page, options, caller);
  }
  absl::StatusOr<OptimisticRead> FetchOptimistic(
      PageId page, const FetchOptions& options = kDefaults);

  // Calls `visit(size_t index, SharedGuard guard)` for each of `pages` in turn.
  // That is quicker than fetching them one by one: the misses are read
  // together, and the hits overlap in the processor. It holds no page but the
  // one in hand, so it works in a pool of any size. It stops at the first page
  // that fails as FetchShared does, and returns that error.
  //
  // A hit has one line of its page brought into the processor's cache early:
  // the first, or the one at `offsets[index]` if the caller knows better.
  template <typename Visit>
  absl::Status FetchMany(std::span<const PageId> pages, Visit visit,
                         const FetchOptions& options = kDefaults,
                         std::span<const uint16_t> offsets = {},
                         Caller caller = Caller::current());

  // Copies what a guard's data() would show into `data`, which has that size.
  // A page that is not resident is read without a frame and is not cached, so
  // this works while every frame is pinned or holds a page that cannot be
  // written. Otherwise it waits and fails as FetchShared does.
  absl::Status CopyPage(PageId page, std::span<std::byte> data);

  // Starts reading pages that will be fetched soon, and returns at once. It is
  // advice: pages for which no clean frame is at hand are left out, and an
  // error is met only by whoever fetches that page.
  void Prefetch(std::span<const PageId> pages);

  // Write what is dirty and sync, so that every change that was released before
  // the call is durable. They wait for exclusive guards on those pages. A page
  // whose write fails stays dirty. FlushAll works on several files at once.
  absl::Status FlushPage(PageId page);
  absl::Status FlushFile(FileId file);
  absl::Status FlushAll();

  // For a paced checkpoint. Writes up to `most_pages` dirty pages, and returns
  // how many: first those with the lowest SetLsn, then those that have been
  // dirty longest. It skips latched ones, and looks at all of the file's dirty
  // pages. It asks for no sync, though the journal syncs to start and when it
  // is full.
  absl::StatusOr<size_t> WriteOldestPages(FileId file, size_t most_pages);

  // Makes what has been written, allocated and deleted durable. It writes no
  // dirty page.
  absl::Status SyncFile(FileId file);

  // The lowest number given to SetLsn or DeletePage whose change is not yet
  // durable in the file, or 0 if there is none. Waits for exclusive guards, so
  // it also covers a record that is already logged and whose SetLsn is still to
  // come. It cannot know of a DeletePage that is still to come: see
  // DeleteLatchedPage.
  absl::StatusOr<Lsn> OldestUnsyncedLsn(FileId file);

  // Grows up to `max_frames`, or evicts pages and gives their memory back.
  // ResourceExhausted, and the old size, if more than `frames` are pinned.
  absl::Status Resize(size_t frames);

  size_t page_size() const { return state_.frames.page_size(); }

  // Looks only at the frames that were used since the last call. The next hit
  // on each of those is a little slower.
  PoolStats Stats() const;

  // Empty without the option `advise`, and while the pool has seen too little
  // to know: fewer than four requests for each frame, or 1,000 in all. After a
  // Resize it starts afresh, and takes some five times as long.
  std::optional<SizeAdvice> Advice() const;

  // Looks at the file's resident pages.
  absl::StatusOr<FileStats> StatsOf(FileId file) const;

  // Looks at every frame, and leaves out the free ones. Empty if memory is
  // short.
  std::vector<FrameInfo> Snapshot() const;

  // Empty if the page is not resident. Counts as no reference.
  std::optional<FrameInfo> Inspect(PageId page) const;

 private:
  friend struct internal::PoolParts;

  // The outcome of a fetch that was not a plain hit. It fits in registers.
  struct SlowFetch {
    FrameId frame = kNoFrame;
    bool was_clean = false;
    absl::Status* error = nullptr;  // For TakeError, on the same thread.
  };

  static constexpr FetchOptions kDefaults = {};

  explicit BufferPool(std::unique_ptr<internal::PoolParts> parts);

  template <typename Guard>
  absl::StatusOr<Guard> Fetch(PageId page, const FetchOptions& options,
                              Caller caller);
  SlowFetch FetchSlowly(PageId page, internal::LatchMode mode,
                        const FetchOptions& options);
  // Visits some pages from `first` on, and returns how many.
  absl::StatusOr<size_t> FetchManySlowly(
      std::span<const PageId> pages, size_t first,
      absl::FunctionRef<void(size_t, SharedGuard&&)> visit,
      const FetchOptions& options, Caller caller);
  // Counts a hit on a frame that has just been acquired.
  internal::PinTracker::Ticket NoteHit(internal::InlineState& pool,
                                       const internal::Frame& frame,
                                       PageId page, const FetchOptions& options,
                                       bool is_write, Caller caller);
  static absl::Status TakeError(absl::Status* error);
  bool CountIfQuiet(internal::InlineState& pool, const internal::Frame& frame,
                    bool is_write);
  void RecordHit(const internal::Frame& frame, PageId page, AccessHint hint,
                 bool is_write);
  void DrainHits();

  std::unique_ptr<internal::PoolParts> parts_;
  internal::InlineState& state_;
};

}  // namespace bpool

#include "absl/functional/function_ref.h"
#include "bpool/bufferpool/internal/hit/buffer_pool_inline.h"

#endif  // BPOOL_BUFFERPOOL_BUFFER_POOL_H_
