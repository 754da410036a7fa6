// Every call of the replacer goes through here, so that the pool goes on
// working in three cases that a replacer need not know of:
//
// - It is busy. SetCapacity may take time that grows with the pool, so it runs
//   without the lock. Meanwhile a stand-in chooses the victims, admissions and
//   removals are kept for the replacer to hear afterwards, and all else is
//   dropped.
// - It has thrown an exception. Its state is then unknown, so it is not called
//   again, and the stand-in stays.
// - A shrink has moved a page to another frame. The replacer goes on knowing
//   the page by its old frame's id, and ids are translated on the way in and
//   out.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_GUARDED_REPLACER_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_GUARDED_REPLACER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "bpool/base/port/memory/reserved_array.h"
#include "bpool/base/spinning_mutex.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// Needs the replacer's lock throughout.
class GuardedReplacer {
 public:
  GuardedReplacer(std::unique_ptr<Replacer> replacer, size_t max_frames)
      : replacer_(std::move(replacer)),
        alias_of_frame_(max_frames),
        frame_of_alias_(max_frames) {}

  // Releases the lock meanwhile. After an error the capacity is the old one.
  absl::Status SetCapacity(size_t frames, SpinningMutex& lock)
      BPOOL_REQUIRES(lock);

  // As in Replacer.
  void OnAdmit(Access access);
  QuietPeriod OnHit(Access access);
  void OnDirty(FrameId frame);
  void OnClean(FrameId frame);
  void OnRemove(FrameId frame, Removal why);
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict);
  FrameId ChooseEarlyVictim(PageId incoming, CanEvict can_evict);
  size_t PeekVictims(std::span<FrameId> frames);
  std::optional<size_t> ChoosePagesToClean(std::span<FrameId> frames);

  // The page in `from` is now in `to`, which was free.
  void OnMove(FrameId from, FrameId to);

  // How many pages have been admitted and not removed.
  size_t size() const { return size_; }

  // What the replacer threw, once.
  absl::Status TakeError() { return std::exchange(error_, absl::OkStatus()); }
  bool has_error() const { return !error_.ok(); }

 private:
  enum class Mode : uint8_t { kWorking, kBusy, kBroken };

  // An admission, or a removal of `access.frame`.
  struct Event {
    Access access;
    std::optional<Removal> removal;
  };

  // The arrays hold the difference as an exclusive or, so zeros mean no
  // aliases.
  static FrameId Translate(const ReservedArray<uint32_t>& table, FrameId id) {
    if (ToIndex(id) >= table.size()) return id;
    return FrameId{static_cast<uint32_t>(id) ^ table[ToIndex(id)]};
  }
  FrameId AliasOf(FrameId frame) const {
    return has_aliases_ ? Translate(alias_of_frame_, frame) : frame;
  }
  FrameId FrameOf(FrameId alias) const {
    return has_aliases_ ? Translate(frame_of_alias_, alias) : alias;
  }

  // Runs `call` if the replacer is working, and returns whether that went well.
  template <typename Call>
  bool TryCall(Call call);
  template <typename Choose>
  FrameId ChooseByAlias(CanEvict can_evict, Choose choose);
  // Turns the first `count` from aliases into frames, and returns how many.
  size_t TranslateList(std::span<FrameId> frames, size_t count) const;
  void Postpone(const Event& event);
  absl::Status Replay(std::span<const Event> events) const;
  FrameId ChooseAsStandIn(CanEvict can_evict);

  const std::unique_ptr<Replacer> replacer_;
  Mode mode_ = Mode::kWorking;
  bool has_aliases_ = false;
  size_t size_ = 0;
  absl::Status error_;
  size_t capacity_ = 0;
  size_t largest_capacity_ = 0;

  std::vector<Event> postponed_;
  // The stand-in goes round the frames that the replacer would have emptied
  // next, which spares the hot pages. Failing that, it goes round all frames.
  std::vector<FrameId> likely_victims_;
  size_t stand_in_hand_ = 0;

  ReservedArray<uint32_t> alias_of_frame_;
  ReservedArray<uint32_t> frame_of_alias_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_GUARDED_REPLACER_H_
