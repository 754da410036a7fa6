// Counts what a policy would miss, without a pool or a file. Create a Simulator
// for a policy and a number of frames, Run each batch of a Trace through it,
// and read its counts().

#ifndef BPOOL_LAB_SIMULATOR_H_
#define BPOOL_LAB_SIMULATOR_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/lab/trace.h"
#include "bpool/replacer/internal/structures/page_index.h"
#include "bpool/replacer/replacer.h"

namespace bpool {

// What a pool did with a trace, starting empty.
struct Counts {
  uint64_t requests = 0;
  uint64_t misses = 0;
  // Dirty pages that were evicted or flushed. Those still dirty at the end do
  // not count.
  uint64_t write_backs = 0;
  // Requests that found every frame pinned. They are in no count above.
  uint64_t refused = 0;

  // 0 if there were no requests.
  double miss_ratio() const {
    if (requests == 0) return 0;
    return static_cast<double>(misses) / static_cast<double>(requests);
  }

  friend bool operator==(const Counts&, const Counts&) = default;
};

// Drives a replacer as a pool would, with no I/O. Every hit is reported,
// whatever its quiet period. Not thread-safe.
class Simulator {
 public:
  // InvalidArgument for a bad policy, or frames outside [1, kMaxFrames].
  // ResourceExhausted if the frames need more memory than there is. "opt" needs
  // the whole trace, and is refused here.
  static absl::StatusOr<Simulator> Create(std::string_view policy,
                                          size_t frames);
  static absl::StatusOr<Simulator> Create(std::unique_ptr<Replacer> replacer,
                                          size_t frames);

  // Serves `references` in order, and appends the pages that they evict to
  // `evicted` unless it is null. Internal if the replacer chooses a frame that
  // is pinned or holds no page; the simulator is then of no further use. An
  // unpin of a page that is not pinned does nothing.
  absl::Status Run(std::span<const Reference> references,
                   std::vector<PageId>* evicted = nullptr);

  const Counts& counts() const { return counts_; }
  const Replacer& replacer() const { return *replacer_; }

  // Takes any frame id.
  bool HoldsPage(FrameId frame) const {
    return ToIndex(frame) < states_.size() &&
           states_[ToIndex(frame)] != State::kFree;
  }
  // These three require HoldsPage(frame).
  PageId page(FrameId frame) const { return index_.page(frame); }
  bool is_dirty(FrameId frame) const {
    return states_[ToIndex(frame)] == State::kDirty;
  }
  uint64_t pins(FrameId frame) const {
    return pinned_frames_ == 0 ? 0 : pins_[ToIndex(frame)];
  }

  // The frame that holds `page`, or kNoFrame.
  FrameId Find(PageId page) const { return index_.Find(page); }

  // The pages that are dirty now, and so are in no count of write-backs yet.
  // It looks at every frame.
  size_t CountDirtyPages() const;

 private:
  enum class State : uint8_t { kFree, kClean, kDirty };

  Simulator(std::unique_ptr<Replacer> replacer, size_t frames);

  bool IsEvictable(FrameId frame) const {
    return HoldsPage(frame) && pins(frame) == 0;
  }
  void Evict(FrameId frame, std::vector<PageId>* evicted);
  // Serves an unpin, a flush or a pin that hits. False for a pin that misses.
  bool ServeWithoutLoading(const Reference& reference);
  void Pin(FrameId frame);
  void Unpin(const Reference& reference);
  void Flush();
  void PassUnheard(FrameId frame);
  absl::Status BadVictim(const char* method, FrameId frame) const;

  std::unique_ptr<Replacer> replacer_;
  internal::PageIndex index_;
  std::vector<State> states_;   // By frame.
  std::vector<uint64_t> pins_;  // By frame. Empty until the first pin.
  size_t pinned_frames_ = 0;
  std::vector<FrameId> free_frames_;
  Counts counts_;
};

}  // namespace bpool

#endif  // BPOOL_LAB_SIMULATOR_H_
