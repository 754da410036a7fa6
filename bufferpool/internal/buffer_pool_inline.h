// The hit path of BufferPool. It is inline because a call would cost a good
// part of a hit, and would keep the guard in memory instead of registers.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_BUFFER_POOL_INLINE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_BUFFER_POOL_INLINE_H_

#include "bpool/bufferpool/buffer_pool.h"

namespace bpool {

[[gnu::always_inline]] inline void BufferPool::RecordHit(
    internal::HitLog& log, const internal::Frame& frame, const Access& access) {
  if (log.Record(access, frame.quiet_until.load(std::memory_order_relaxed)))
      [[unlikely]] {
    DrainHits();
  }
}

template <typename Guard>
[[gnu::always_inline]] inline absl::StatusOr<Guard> BufferPool::Fetch(
    PageId page, FetchOptions options, Caller caller) {
  constexpr internal::LatchMode kMode = Guard::kLatchMode;
  internal::HitPath& path = hit_path_;
  internal::HitLog* const log = path.logs.Mine();
  Fetched fetched = {path.frames.Find(page)};
  if (fetched.frame != kNoFrame && log != nullptr && !path.track_pins &&
      path.frames[fetched.frame].template TryAcquire<kMode>(page)) [[likely]] {
    RecordHit(*log, path.frames[fetched.frame],
              {page, fetched.frame, options.hint,
               kMode == internal::LatchMode::kExclusive});
  } else {
    fetched = FetchSlowly(page, kMode, options, caller);
    if (fetched.error != nullptr) return TakeError(fetched.error);
  }
  return Guard(internal::Hold<kMode>(path, fetched.frame, fetched.ticket));
}

[[gnu::always_inline]] inline absl::StatusOr<OptimisticRead>
BufferPool::FetchOptimistic(PageId page, FetchOptions options) {
  internal::HitPath& path = hit_path_;
  internal::HitLog* const log = path.logs.Mine();
  if (const FrameId id = path.frames.Find(page); id != kNoFrame) [[likely]] {
    const internal::Frame& frame = path.frames[id];
    const uint32_t version = frame.version.load(std::memory_order_acquire);
    if (version % 2 == 0 && frame.Holds(page) && log != nullptr) [[likely]] {
      const OptimisticRead look(frame, version, path.frames.image(id));
      RecordHit(*log, frame, {page, id, options.hint});
      return look;
    }
  }
  constexpr internal::LatchMode kShared = internal::LatchMode::kShared;
  const Fetched fetched =
      FetchSlowly(page, kShared, options, Caller::current());
  if (fetched.error != nullptr) return TakeError(fetched.error);
  const internal::Hold<kShared> hold(path, fetched.frame, fetched.ticket);
  return OptimisticRead(hold.frame(), hold.frame().version.load(),
                        hold.image());
}

}  // namespace bpool

#endif  // BPOOL_BUFFERPOOL_INTERNAL_BUFFER_POOL_INLINE_H_
