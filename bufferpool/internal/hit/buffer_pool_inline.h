// The hit path of BufferPool. It is inline because a call would cost a good
// part of a hit, and would keep the guard in memory instead of registers.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_BUFFER_POOL_INLINE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_BUFFER_POOL_INLINE_H_

#include "bpool/base/in_place.h"
#include "bpool/bufferpool/buffer_pool.h"

namespace bpool {

// In a large pool a hit is a chain of cache misses, and the processor overlaps
// as many hits as fit its window of instructions. So every instruction counts,
// and results are built in place from scalars: a struct that is built and then
// copied is read back wider than it was written, which stops all overlap.

[[gnu::always_inline]] inline bool BufferPool::CountIfQuiet(
    internal::InlineState& pool, const internal::Frame& frame, bool is_write) {
  internal::ReferenceLog& log = pool.threads.LogForInlineHit();
  if (!log.IsQuiet(frame, is_write)) [[unlikely]]
    return false;
  if (log.CountHit()) [[unlikely]]
    DrainHits();
  return true;
}

[[gnu::always_inline]] inline internal::PinTracker::Ticket BufferPool::NoteHit(
    internal::InlineState& pool, const internal::Frame& frame, PageId page,
    const FetchOptions& options, bool is_write, Caller caller) {
  if (!CountIfQuiet(pool, frame, is_write)) {
    RecordHit(frame, page, options.hint, is_write);
    if (pool.track_pins) return pool.pins.Add(page, caller);
  }
  return internal::PinTracker::Ticket::kNone;
}

// Lets the compiler see that the result's address goes nowhere.
[[gnu::always_inline]] inline absl::Status BufferPool::TakeError(
    absl::Status* error) {
  absl::Status status = std::move(*error);
  std::destroy_at(error);
  if (status.ok()) __builtin_unreachable();
  return status;
}

template <typename Guard>
[[gnu::always_inline]] inline absl::StatusOr<Guard> BufferPool::Fetch(
    PageId page, const FetchOptions& options, Caller caller) {
  constexpr internal::LatchMode kMode = Guard::kLatchMode;
  internal::InlineState& pool = state_;
  auto [frame, state] = pool.page_table.Probe(page, &internal::Frame::state);
  auto ticket = internal::PinTracker::Ticket::kNone;
  bool was_clean = false;
  if (frame != nullptr && frame->template TryAcquire<kMode>(page, state))
      [[likely]] {
    ticket = NoteHit(pool, *frame, page, options,
                     kMode == internal::LatchMode::kExclusive, caller);
  } else {
    const SlowFetch fetched = FetchSlowly(page, kMode, options);
    if (fetched.error != nullptr) return TakeError(fetched.error);
    frame = &pool.frames[fetched.frame];
    was_clean = kMode == internal::LatchMode::kExclusive && fetched.was_clean;
    if (pool.track_pins) ticket = pool.pins.Add(page, caller);
  }
  return absl::StatusOr<Guard>(internal::kInPlace, pool, *frame,
                               pool.frames.ImageOf(*frame), ticket, was_clean);
}

template <typename Visit>
absl::Status BufferPool::FetchMany(std::span<const PageId> pages, Visit visit,
                                   const FetchOptions& options,
                                   std::span<const uint16_t> offsets,
                                   Caller caller) {
  // A page's frame is asked for this many pages before its turn, and its bucket
  // twice as many.
  constexpr size_t kLead = 16;
  internal::InlineState& pool = state_;
  const auto look_ahead = [&](size_t bucket) {
    if (bucket < pages.size()) pool.page_table.PrefetchBucket(pages[bucket]);
    // Before the first page this wraps round, to a number that is too large.
    if (const size_t frame = bucket - kLead; frame < pages.size()) {
      const std::byte* const image =
          pool.frames.ImageOf(pool.page_table.PrefetchFrame(pages[frame]));
      __builtin_prefetch(image + (frame < offsets.size() ? offsets[frame] : 0));
    }
  };
  for (size_t i = 0; i < 2 * kLead; ++i) look_ahead(i);
  for (size_t i = 0; i < pages.size();) {
    look_ahead(i + 2 * kLead);
    const PageId page = pages[i];
    const auto [frame, state] =
        pool.page_table.Probe(page, &internal::Frame::state);
    if (frame != nullptr &&
        frame->template TryAcquire<internal::LatchMode::kShared>(page, state))
        [[likely]] {
      visit(i++,
            SharedGuard(pool, *frame, pool.frames.ImageOf(*frame),
                        NoteHit(pool, *frame, page, options, false, caller)));
      continue;
    }
    const absl::StatusOr<size_t> visited = FetchManySlowly(
        pages, i,
        [&](size_t index, SharedGuard&& guard) {
          visit(index, std::move(guard));
        },
        options, caller);
    if (!visited.ok()) return visited.status();
    i += *visited;
  }
  return absl::OkStatus();
}

[[gnu::always_inline]] inline absl::StatusOr<OptimisticRead>
BufferPool::FetchOptimistic(PageId page, const FetchOptions& options) {
  internal::InlineState& pool = state_;
  auto [frame, version] =
      pool.page_table.Probe(page, &internal::Frame::version);
  if (frame != nullptr && version % 2 == 0) [[likely]] {
    if (!CountIfQuiet(pool, *frame, /*is_write=*/false))
      RecordHit(*frame, page, options.hint, false);
  } else {
    constexpr internal::LatchMode kShared = internal::LatchMode::kShared;
    const SlowFetch fetched = FetchSlowly(page, kShared, options);
    if (fetched.error != nullptr) return TakeError(fetched.error);
    frame = &pool.frames[fetched.frame];
    version = frame->version.load(std::memory_order_relaxed);
    frame->Release<kShared>();
  }
  return absl::StatusOr<OptimisticRead>(
      internal::kInPlace, *frame, version,
      std::span(pool.frames.ImageOf(*frame), pool.frames.DataSize(page)));
}

}  // namespace bpool

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_BUFFER_POOL_INLINE_H_
