#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_PATH_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_PATH_H_

#include <utility>

#include "bpool/bufferpool/internal/frame.h"
#include "bpool/bufferpool/internal/frame_table.h"
#include "bpool/bufferpool/internal/hit_log.h"
#include "bpool/bufferpool/internal/pin_tracker.h"

namespace bpool::internal {

// The part of a pool that inline code uses: hits, guards, optimistic reads.
struct HitPath {
  FrameTable frames;
  bool track_pins = false;
  HitLogs logs;
  PinTracker pins;
};

// One pin of one frame, and the latch `kMode`: the inside of every guard.
template <LatchMode kMode>
class Hold {
 public:
  Hold() = default;

  // Adopts a pin and latch that the caller has taken.
  Hold(HitPath& pool, FrameId id,
       PinTracker::Ticket ticket = PinTracker::Ticket::kNone)
      : pool_(&pool),
        frame_(&pool.frames[id]),
        image_(pool.frames.image(id)),
        id_(id),
        ticket_(ticket) {}

  Hold(Hold&& other) noexcept { TakeFrom(other); }
  Hold& operator=(Hold&& other) noexcept {
    if (this != &other) {
      Release();
      TakeFrom(other);
    }
    return *this;
  }
  ~Hold() { Release(); }

  bool empty() const { return frame_ == nullptr; }
  Frame& frame() const { return *frame_; }
  std::span<std::byte> image() const { return image_; }
  std::atomic<Lsn>& first_change() const {
    return pool_->frames.first_change(id_);
  }

  void Release() {
    if (empty()) return;
    if (ticket_ != PinTracker::Ticket::kNone) [[unlikely]] {
      pool_->pins.Remove(ticket_);
    }
    std::exchange(frame_, nullptr)->template Release<kMode>();
  }

  // Passes the pin on, after the caller has changed the latch to `kNewMode`.
  template <LatchMode kNewMode>
  Hold<kNewMode> Become() {
    frame_ = nullptr;
    return {*pool_, id_, ticket_};
  }

 private:
  void TakeFrom(Hold& other) {
    pool_ = other.pool_;
    frame_ = std::exchange(other.frame_, nullptr);
    image_ = other.image_;
    id_ = other.id_;
    ticket_ = other.ticket_;
  }

  HitPath* pool_ = nullptr;
  Frame* frame_ = nullptr;
  std::span<std::byte> image_;
  FrameId id_ = kNoFrame;
  PinTracker::Ticket ticket_ = PinTracker::Ticket::kNone;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_PATH_H_
