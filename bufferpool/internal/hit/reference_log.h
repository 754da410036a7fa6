#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_REFERENCE_LOG_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_REFERENCE_LOG_H_

#include <array>
#include <atomic>
#include <cstdint>
#include <utility>

#include "bpool/bufferpool/internal/hit/frame.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// Why an access is in a log.
enum class Occasion : uint8_t {
  kReference,
  kCreation,  // The first reference to a new page.
  // No reference: a page that was held has become dirty, or clean again.
  kChangeOfState,
};

// One thread's references to the pages of one pool, on their way to the
// replacer. The thread writes here without a lock, and ReplacerFeed reads many
// entries for one taking of the replacer's lock. The log also counts the
// thread's hits.
class alignas(64) ReferenceLog {
 public:
  // The value of Frame::quiet_until for a period that ends at `time`. Its
  // lowest bit says that writes are to be reported all the same.
  static constexpr uint32_t QuietUntil(uint32_t time, bool except_writes) {
    return 2 * time + (except_writes ? 1 : 0);
  }

  // These four are for the owner. When one returns true, the owner must have
  // the log drained, and call Rearm, before it adds to the log again.

  // True if the replacer has asked not to hear of hits on `frame` for now.
  bool IsQuiet(const Frame& frame, bool is_write) const {
    return Exceeds(frame.quiet_until, now_.load(std::memory_order_relaxed)) &&
           (!is_write ||
            frame.quiet_until.load(std::memory_order_relaxed) % 2 == 0);
  }

  [[nodiscard]] bool CountHit() { return CountDown(countdown_); }

  // Keeps a reference for the replacer.
  [[nodiscard]] bool Append(const Access& access,
                            Occasion occasion = Occasion::kReference) {
    const uint32_t tail = tail_.load(std::memory_order_relaxed);
    // Field by field: see buffer_pool_inline.h on copying fresh structs.
    Entry& entry = entries_[tail % kCapacity];
    entry.page = access.page;
    entry.frame = access.frame;
    entry.hint = access.hint;
    entry.is_write = access.is_write;
    entry.occasion = occasion;
    tail_.store(tail + 1, std::memory_order_release);
    return (tail + 1) % kCapacity == 0;
  }

  // Counts a hit, and keeps it if it is to be reported and the frame is not
  // quiet.
  [[nodiscard]] bool RecordHit(const Access& access, const Frame& frame,
                               bool report) {
    const bool full =
        report && !IsQuiet(frame, access.is_write) && Append(access);
    return CountHit() || full;
  }

  // The rest need the replacer's lock. Only the owner may call Rearm.

  uint64_t hits() const {
    return hits_at_zero_ - countdown_.load(std::memory_order_relaxed);
  }

  void Rearm() {
    hits_at_zero_ = hits() + kHitsPerDrain;
    countdown_.store(kHitsPerDrain, std::memory_order_relaxed);
  }

  // Returns the number of hits since the last call, kept or not.
  uint64_t TakeNewHits() {
    const uint64_t before = std::exchange(hits_taken_, hits());
    return hits_taken_ - before;
  }

  // Passes the kept references to `report`, oldest first.
  template <typename Report>
  void Drain(Report report) {
    const uint32_t tail = tail_.load(std::memory_order_acquire);
    for (; head_ != tail; ++head_) {
      const Entry& entry = entries_[head_ % kCapacity];
      report(Access{entry.page, entry.frame, entry.hint, entry.is_write},
             entry.occasion);
    }
  }

  // The owner has its own copy of the clock, as every miss writes the original.
  void SetClock(uint32_t now) {
    now_.store(QuietUntil(now, true), std::memory_order_relaxed);
  }

 private:
  // An Access and its occasion, in no more room than the first takes alone.
  struct Entry {
    PageId page;
    FrameId frame = kNoFrame;
    AccessHint hint = AccessHint::kLookup;
    bool is_write = false;
    Occasion occasion = Occasion::kReference;
  };

  static constexpr uint32_t kCapacity = 128;
  // Quiet hits fill no entries, but the clock has to hear of them.
  static constexpr uint32_t kHitsPerDrain = 4096;

  std::atomic<uint32_t> countdown_ = kHitsPerDrain;
  std::atomic<uint32_t> now_ = ~uint32_t{0};  // Until set, nothing is quiet.
  std::atomic<uint32_t> tail_ = 0;
  uint32_t head_ = 0;
  uint64_t hits_at_zero_ = kHitsPerDrain;
  uint64_t hits_taken_ = 0;
  alignas(64) std::array<Entry, kCapacity> entries_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_REFERENCE_LOG_H_
