// Guards keep a page in its frame, and release it when they are destroyed. They
// are move-only, and one guard is for one thread at a time. Only a guard that
// is not empty may be asked about its page.
//
// Latches are not recursive: a thread that asks for a page that it has already
// latched may wait for ever.

#ifndef BPOOL_BUFFERPOOL_PAGE_GUARD_H_
#define BPOOL_BUFFERPOOL_PAGE_GUARD_H_

#include <cassert>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>

#include "absl/status/statusor.h"
#include "bpool/bufferpool/internal/hit/hit_path.h"
#include "bpool/storage/page_id.h"
#include "bpool/storage/page_image.h"

namespace bpool {
namespace internal {

// What all guards have in common.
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
  GuardBase(HitPath& pool, Frame& frame, std::byte* image,
            PinTracker::Ticket ticket)
      : frame_(&frame), ticket_(ticket), image_(image), pool_(&pool) {}

  // True if default-constructed, moved from or released.
  bool empty() const { return frame_ == nullptr; }

  PageId id() const { return frame().page.load(std::memory_order_relaxed); }

  // The page without its trailer. Aligned to 1,024 bytes at least.
  std::span<const std::byte> data() const { return payload(); }

  // The highest value given to SetLsn, or 0.
  Lsn lsn() const { return GetPageLsn(image()); }

  // Lets go of the page early. Does nothing if empty.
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
  const ProcessStamp& process() const { return pool_->process; }
  std::span<std::byte> image() const { return {image_, frames().page_size()}; }
  std::span<std::byte> payload() const {
    return {image_, frames().page_size() - kPageTrailerSize};
  }

  // Passes the pin on, after the caller has changed the latch to suit.
  template <typename Guard>
  Guard Become() {
    return Guard(*pool_, *std::exchange(frame_, nullptr), image_, ticket_);
  }

 private:
  void TakeFrom(GuardBase& other) {
    frame_ = std::exchange(other.frame_, nullptr);
    ticket_ = other.ticket_;
    image_ = other.image_;
    pool_ = other.pool_;
  }

  Frame* frame_ = nullptr;
  PinTracker::Ticket ticket_ = PinTracker::Ticket::kNone;
  std::byte* image_ = nullptr;
  HitPath* pool_ = nullptr;
};

}  // namespace internal

class ExclusiveGuard;
class SharedGuard;

// A pin without a latch. The page stays resident, but others may change it:
// read data() only if something else keeps writers away.
class PinGuard : public internal::GuardBase<internal::LatchMode::kNone> {
 public:
  using GuardBase::GuardBase;

  // Wait for the latch, and hand the pin to the new guard. After an error (see
  // BufferPool::FetchShared) this guard keeps it.
  absl::StatusOr<SharedGuard> LatchShared();
  absl::StatusOr<ExclusiveGuard> LatchExclusive();
};

// A pin and a shared latch: nobody changes the page.
class SharedGuard : public internal::GuardBase<internal::LatchMode::kShared> {
 public:
  using GuardBase::GuardBase;

  // If this is the only reader, and the file is writable, becomes the writer
  // with no gap and leaves this guard empty. Otherwise changes nothing.
  std::optional<ExclusiveGuard> TryUpgrade();

  // Keeps only the pin, and leaves this guard empty.
  PinGuard Unlatch();
};

// A pin and the exclusive latch. Taking one marks the page dirty.
class ExclusiveGuard
    : public internal::GuardBase<internal::LatchMode::kExclusive> {
 public:
  using GuardBase::GuardBase;

  std::span<std::byte> mutable_data() const { return payload(); }

  // Says that log record `lsn` describes the change made under this guard. The
  // page is not written until the log is durable up to there.
  void SetLsn(Lsn lsn) const {
    if (lsn == 0) return;
    if (lsn > this->lsn()) SetPageLsn(image(), lsn);
    std::atomic<Lsn>& first = frames().first_change(frames().IdOf(frame()));
    if (const Lsn old = first.load(std::memory_order_relaxed);
        old == 0 || lsn < old) {
      first.store(lsn, std::memory_order_release);
    }
  }

  // These two leave this guard empty. Downgrade lets no other writer in.
  SharedGuard Downgrade();
  PinGuard Unlatch();
};

}  // namespace bpool

#endif  // BPOOL_BUFFERPOOL_PAGE_GUARD_H_
