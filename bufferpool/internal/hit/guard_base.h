#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_GUARD_BASE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_GUARD_BASE_H_

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "bpool/bufferpool/internal/hit/inline_state.h"
#include "bpool/storage/page_id.h"
#include "bpool/storage/page_image.h"

namespace bpool::internal {

// What all guards have in common. page_guard.h describes the public part.
template <LatchMode kMode>
class GuardBase {
 public:
  static constexpr LatchMode kLatchMode = kMode;

  GuardBase() = default;
  GuardBase(GuardBase&& other) noexcept { TakeFrom(other); }
  GuardBase& operator=(GuardBase&& other) noexcept {
    if (this != &other) {
      Release();
      TakeFrom(other);
    }
    return *this;
  }
  ~GuardBase() { Release(); }

  // For the pool: adopts a pin and a latch that it has taken.
  GuardBase(InlineState& pool, Frame& frame, std::byte* image,
            PinTracker::Ticket ticket, bool was_clean = false)
      : frame_(&frame),
        ticket_(ticket),
        was_clean_(was_clean),
        image_(image),
        pool_(&pool) {
    NotePlace();
  }

  bool empty() const { return frame_ == nullptr; }

  PageId id() const { return frame().page.load(std::memory_order_relaxed); }

  std::span<const std::byte> data() const { return payload(); }

  Lsn lsn() const {
    return IsRaw(id()) ? changes().of_raw_page.load() : GetPageLsn(image());
  }

  void Release() {
    if (empty()) return;
    if (ticket_ != PinTracker::Ticket::kNone) [[unlikely]] {
      if (!process().inherited()) pool_->pins.Remove(ticket_);
    }
    std::exchange(frame_, nullptr)->template Release<kMode>();
  }

 protected:
  Frame& frame() const {
    assert(!empty());
    return *frame_;
  }
  FrameTable& frames() const {
    assert(!empty());
    return pool_->frames;
  }
  FrameTable::Changes& changes() const {
    return frames().changes(frames().IdOf(frame()));
  }
  // True if it is only this guard that has made the page dirty.
  bool was_clean() const { return was_clean_; }
  InlineState& pool() const { return *pool_; }
  const ProcessStamp& process() const { return pool_->process; }
  std::span<std::byte> image() const { return {image_, frames().page_size()}; }
  std::span<std::byte> payload() const {
    return {image_, frames().DataSize(id())};
  }

  // Passes the pin on, after the caller has changed the latch to suit.
  template <typename Guard>
  Guard Become(bool was_clean = false) {
    return Guard(*pool_, *std::exchange(frame_, nullptr), image_, ticket_,
                 was_clean);
  }

 private:
  void TakeFrom(GuardBase& other) {
    frame_ = std::exchange(other.frame_, nullptr);
    ticket_ = other.ticket_;
    was_clean_ = other.was_clean_;
    image_ = other.image_;
    pool_ = other.pool_;
    if (!empty()) NotePlace();
  }

  void NotePlace() const {
    if constexpr (kMode == LatchMode::kExclusive) {
      frame_->guard_place.store(
          Frame::PlaceOf(reinterpret_cast<uintptr_t>(this)),
          std::memory_order_relaxed);
    }
  }

  Frame* frame_ = nullptr;
  PinTracker::Ticket ticket_ = PinTracker::Ticket::kNone;
  bool was_clean_ = false;
  std::byte* image_ = nullptr;
  InlineState* pool_ = nullptr;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_GUARD_BASE_H_
