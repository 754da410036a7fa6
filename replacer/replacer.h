// The interface of a replacement policy. To write your own, derive from
// Replacer, at the end of this file, and implement its five pure methods.
// FrameList gives you a queue, registry.h a name, and lab/conformance.h a check
// of the contract. docs/policies.md has an example.
//
// For a miss in a full pool, the calls are ChooseVictim, OnRemove for the
// victim, and OnAdmit for the new page. For a hit, the call is OnHit.

#ifndef BPOOL_REPLACER_REPLACER_H_
#define BPOOL_REPLACER_REPLACER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "bpool/replacer/frame_id.h"
#include "bpool/storage/page_id.h"

namespace bpool {

// What the caller knows about a reference.
enum class AccessHint : uint8_t {
  kLookup,
  kScan,  // Part of a pass over many pages; no sign that the page is popular.
};

// One reference to the page that `frame` holds.
struct Access {
  PageId page;
  FrameId frame = kNoFrame;
  AccessHint hint = AccessHint::kLookup;
  bool is_write = false;
};

// What OnHit returns. It lets the pool leave further hits on the page
// unreported, which makes them nearly free, until about `misses` more misses
// have happened. So that the period also ends in a pool that never misses,
// kHitsPerMiss hits count as one miss. The default has every hit reported.
struct QuietPeriod {
  static constexpr uint64_t kHitsPerMiss = 4096;

  uint32_t misses = 0;
  // Asks to hear of writes even within the period.
  bool except_writes = false;
};

// Why a page leaves its frame.
enum class Removal : uint8_t {
  kEvicted,  // It was the victim, and may be asked for again.
  kDropped,  // Deleted, closed or unreadable: not worth remembering.
};

// Says whether a frame's page can be evicted now: not while it is pinned, in
// I/O, or spared by the pool. It takes any id, and its answers may change.
using CanEvict = absl::FunctionRef<bool(FrameId)>;

// One of a policy's queues, for display.
struct ReplacerQueue {
  std::string name;
  std::vector<FrameId> frames;  // Newest first.
};

// Decides which page leaves the pool. A frame is the replacer's to choose from
// its OnAdmit until its OnRemove.
//
// Calls never overlap, so an implementation needs no locks. It must not call
// the pool, nor throw: a pool stops using one that does. Hits arrive in
// batches: in order on one thread, and a little late on several. While several
// threads miss, so do admissions, and victims are asked for several at a time.
class Replacer {
 public:
  virtual ~Replacer() = default;

  // Sets the number of frames: before any other call, and whenever the pool is
  // resized. Frame ids stay below the largest capacity set so far. After a
  // shrink, the pool asks for victims until the pages fit.
  virtual void SetCapacity(size_t frames) = 0;

  // A page that was missed now holds `access.frame`.
  virtual void OnAdmit(const Access& access) = 0;

  // A resident page was referenced again.
  virtual QuietPeriod OnHit(const Access& access) = 0;

  // The page in `frame` has left it.
  virtual void OnRemove(FrameId frame, Removal why) = 0;

  // Returns the frame to empty for `incoming`. It must be one that `can_evict`
  // accepts, and kNoFrame only if there is none. This is a proposal: OnRemove
  // follows if the pool takes it, and the pool may ask again instead.
  // `incoming` is PageId() in a shrink, and when threads take frames ahead of
  // their misses.
  virtual FrameId ChooseVictim(PageId incoming, CanEvict can_evict) = 0;

  // Asked before every admission, for policies that evict while frames are
  // free. Like ChooseVictim, but kNoFrame means that nothing more has to go.
  // Rely on no order between the two.
  virtual FrameId ChooseEarlyVictim(PageId /*incoming*/,
                                    CanEvict /*can_evict*/) {
    return kNoFrame;
  }

  // Fills `frames` with the likeliest next victims, pinned or not, and returns
  // how many it gave. The background writer cleans these first.
  virtual size_t PeekVictims(std::span<FrameId> /*frames*/) const { return 0; }

  // The policy's state, as `bpool explain` shows it. May be slow.
  virtual std::vector<ReplacerQueue> Queues() const { return {}; }

  // A few words on what the policy keeps about the page in `frame`, such as
  // "bit 1", for `bpool explain`. The frame is one that holds a page.
  virtual std::string Describe(FrameId /*frame*/) const { return ""; }

  // For a policy that counts writes. A page is dirty from an Access with
  // `is_write`, or from OnDirty, until OnClean. OnDirty is for a change that
  // comes with no reference, as when a latch is upgraded. Either call may come
  // late, or repeat what is known, so treat them as advice.
  virtual void OnDirty(FrameId /*frame*/) {}
  virtual void OnClean(FrameId /*frame*/) {}

  // For a policy that cannot foresee its victims, and holds the dirty ones back
  // until they are clean instead. The background writer calls this about once
  // in `frames.size()` / 4 evictions while it finds work. Fills `frames` with
  // those to write, and returns how many. If it returns nothing, the writer
  // goes by PeekVictims.
  virtual std::optional<size_t> ChoosePagesToClean(
      std::span<FrameId> /*frames*/) {
    return std::nullopt;
  }

  // Returns what the policy last said to Because, or "", and forgets it.
  std::string_view TakeReason() { return std::exchange(reason_, ""); }

 protected:
  // Puts into words what OnAdmit, OnHit or the choice of a victim just did, for
  // `bpool explain`. `reason` is a string literal that continues a sentence
  // about the page: "is the least recently used page", "moves to the hot list".
  void Because(const char* reason) { reason_ = reason; }

 private:
  const char* reason_ = "";
};

}  // namespace bpool

#endif  // BPOOL_REPLACER_REPLACER_H_
