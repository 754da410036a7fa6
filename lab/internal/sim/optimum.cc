#include "bpool/lab/internal/sim/optimum.h"

#include <algorithm>
#include <cstddef>
#include <limits>
#include <new>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/port/memory/memory_limit.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/sim/timed_replacer.h"

namespace bpool::internal {
namespace {

// The index of each page's latest request.
using LastUses = absl::flat_hash_map<PageId, uint32_t>;

void AppendUses(std::span<const Reference> references, LastUses& last_uses,
                NextUses& next_uses) {
  for (const Reference& reference : references) {
    const auto now = static_cast<uint32_t>(next_uses.size());
    next_uses.push_back(reference.is_request() ? 0 : now);
    if (!reference.is_request()) continue;
    const auto [last, is_first] = last_uses.try_emplace(reference.page, now);
    if (!is_first) next_uses[std::exchange(last->second, now)] = now;
  }
}

// Keeps the frames in a tournament tree: each leaf is a frame, and each node
// holds the larger of its two children, so the root is the victim. An entry is
// the time of the frame's next use times kMaxFrames, plus the frame's index. So
// comparing entries compares times, and the winner names its frame. An empty
// frame's entry is 0.
class Optimum final : public TimedReplacer {
 public:
  explicit Optimum(std::span<const uint32_t> next_uses)
      : next_uses_(next_uses) {}

  // A simulator calls this once.
  void SetCapacity(size_t frames) override { tree_.assign(2 * frames, 0); }

  void OnAdmit(const Access& access) override {
    Because(Schedule(access.frame) ? "enters, and will be used again"
                                   : "enters, and is never used again");
  }

  QuietPeriod OnHit(const Access& access) override {
    Because(Schedule(access.frame) ? "will be used again"
                                   : "is never used again");
    return {};
  }

  void OnRemove(FrameId frame, Removal /*why*/) override { SetEntry(frame, 0); }

  void OnUnheard(FrameId frame) override {
    if (frame == kNoFrame) {
      ++now_;
    } else {
      Schedule(frame);
    }
  }

  FrameId ChooseVictim(PageId /*incoming*/, CanEvict can_evict) override {
    // Pinned frames leave the tournament until it has a winner that can go.
    std::vector<uint64_t> pinned;
    while (tree_[1] != 0 && !can_evict(FrameOf(tree_[1]))) {
      pinned.push_back(tree_[1]);
      SetEntry(FrameOf(tree_[1]), 0);
    }
    const uint64_t winner = tree_[1];
    for (const uint64_t entry : pinned) SetEntry(FrameOf(entry), entry);
    Because(IsUsedAgain(winner) ? "is the page whose next use is furthest away"
                                : "is never used again");
    return winner == 0 ? kNoFrame : FrameOf(winner);
  }

  std::vector<ReplacerQueue> Queues() const override {
    std::vector<uint64_t> entries;
    for (const uint64_t entry : std::span(tree_).last(tree_.size() / 2)) {
      if (entry != 0) entries.push_back(entry);
    }
    std::ranges::sort(entries);
    std::vector<FrameId> frames(entries.size());
    std::ranges::transform(entries, frames.begin(), FrameOf);
    return {{"opt", std::move(frames)}};
  }

 private:
  // Later than any request.
  static constexpr uint64_t kAfterTheEnd = uint64_t{1} << 32;
  static_assert(kMaxFrames <
                std::numeric_limits<uint64_t>::max() / 2 / kAfterTheEnd);

  static FrameId FrameOf(uint64_t entry) {
    return ToFrameId(entry % kMaxFrames);
  }

  static bool IsUsedAgain(uint64_t entry) {
    return entry / kMaxFrames < kAfterTheEnd;
  }

  // Takes the next reference, which is to the page in `frame`. Returns whether
  // a request for that page will follow.
  bool Schedule(FrameId frame) {
    const uint32_t next_use = next_uses_[now_];
    if (next_use == now_ && now_ > 0) {  // An unpin changes nothing.
      ++now_;
      return IsUsedAgain(tree_[tree_.size() / 2 + ToIndex(frame)]);
    }
    // A page that is never used again gets a time after the end. The earlier
    // its last use, the later that time, so the least recently used goes first.
    const uint64_t time = next_use != 0 ? next_use : 2 * kAfterTheEnd - now_;
    SetEntry(frame, time * kMaxFrames + ToIndex(frame));
    ++now_;
    return next_use != 0;
  }

  // Sets a leaf, and mends the nodes above it until one does not change. `node
  // ^ 1` is the node's sibling.
  void SetEntry(FrameId frame, uint64_t entry) {
    size_t node = tree_.size() / 2 + ToIndex(frame);
    while (std::exchange(tree_[node], entry) != entry && node > 1) {
      entry = std::max(entry, tree_[node ^ 1]);
      node /= 2;
    }
  }

  const std::span<const uint32_t> next_uses_;
  size_t now_ = 0;
  // Node n holds the larger of 2n and 2n + 1. The frames are the second half.
  std::vector<uint64_t> tree_;
};

}  // namespace

absl::StatusOr<NextUses> FindNextUses(const StoredTrace& trace) {
  const uint64_t limit = std::min<uint64_t>(
      std::numeric_limits<uint32_t>::max(), MemoryLimit() / sizeof(uint32_t));
  if (trace.length() > limit) {
    return absl::ResourceExhaustedError(
        absl::StrCat("opt can look ahead over ", limit,
                     " requests here, and the trace has ", trace.length()));
  }
  try {
    LastUses last_uses(trace.pages().size());
    NextUses next_uses;
    next_uses.reserve(trace.length());
    const auto append = [&](std::span<const Reference> batch) {
      AppendUses(batch, last_uses, next_uses);
      return absl::OkStatus();
    };
    BPOOL_RETURN_IF_ERROR(trace.Open()->ForEachBatch(append));
    return next_uses;
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "out of memory for opt to look over ", trace.requests(), " requests"));
  }
}

NextUses FindNextUses(std::span<const Reference> references) {
  LastUses last_uses;
  NextUses next_uses;
  AppendUses(references, last_uses, next_uses);
  return next_uses;
}

std::unique_ptr<Replacer> MakeOptimum(std::span<const uint32_t> next_uses) {
  return std::make_unique<Optimum>(next_uses);
}

}  // namespace bpool::internal
