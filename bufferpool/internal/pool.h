#ifndef BPOOL_BUFFERPOOL_INTERNAL_POOL_H_
#define BPOOL_BUFFERPOOL_INTERNAL_POOL_H_

#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/bufferpool/buffer_pool.h"
#include "bpool/bufferpool/internal/read/async_reads.h"
#include "bpool/bufferpool/internal/read/fetcher.h"
#include "bpool/bufferpool/internal/state/pool_state.h"
#include "bpool/bufferpool/internal/write/background_writer.h"
#include "bpool/bufferpool/internal/write/write_back.h"

namespace bpool::internal {

// The parts of a BufferPool. Each uses only those above it.
struct Pool {
  static Pool& Of(const BufferPool& pool) { return *pool.pool_; }

  Pool(const BufferPoolOptions& options, FrameTable table,
       std::unique_ptr<Replacer> replacer)
      : max_frames(options.max_frames == 0 ? options.frames
                                           : options.max_frames),
        state(std::move(table), std::move(replacer), options),
        write_back(state),
        async_reads(state),
        background_writer(state, write_back, options.background_writer),
        fetcher(state, write_back, async_reads, background_writer) {}

  // Wraps a frame that the fetcher has pinned and latched.
  template <typename Guard>
  Guard Adopt(FrameId id, BufferPool::Caller caller) {
    HitPath& path = state.hit_path;
    Frame& frame = path.frames[id];
    return Guard(path, frame, path.frames.image(id).data(),
                 path.track_pins ? path.pins.Add(frame.page.load(), caller)
                                 : PinTracker::Ticket::kNone);
  }

  const size_t max_frames;
  PoolState state;
  WriteBack write_back;
  AsyncReads async_reads;
  BackgroundWriter background_writer;
  Fetcher fetcher;
  std::mutex resize_mutex;
};

// In page_lifetime.cc.
absl::StatusOr<Fetcher::Fetched> NewPage(Pool& pool, FileId file,
                                         FetchOptions options, FrameRing* ring);
absl::Status DeletePage(Pool& pool, PageId page, Lsn lsn);

// In page_copy.cc.
absl::Status CopyPage(Pool& pool, PageId page, std::span<std::byte> data);

// In closing.cc. CheckNoPins looks at all files if given none.
absl::Status CheckNoPins(Pool& pool, std::optional<FileId> file);
absl::Status CloseFile(Pool& pool, FileId id);
// Saves what can be saved, and destroys the pool unless guards still need it.
void ShutDown(std::unique_ptr<Pool> owned);

// In resizing.cc.
absl::Status CheckFitsInMemory(size_t frames, size_t page_size);
absl::Status Resize(Pool& pool, size_t frames);

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_POOL_H_
