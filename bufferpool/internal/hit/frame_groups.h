#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_GROUPS_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_GROUPS_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "bpool/base/mutex.h"
#include "bpool/bufferpool/internal/hit/frame_table.h"
#include "bpool/replacer/frame_id.h"

namespace bpool::internal {

// Remembers where in the pool there may be frames of some kind, such as a
// file's dirty ones, so that finding them does not mean looking at every frame.
// It has a bit for each group of neighbouring frames. Whoever makes a frame of
// that kind adds it afterwards. Nobody removes one: a group is forgotten when a
// visit finds nothing in it. So Add seldom writes, and threads do not contend
// on it. Thread-safe.
class FrameGroups {
 public:
  // Where a walk through the groups starts. It goes from the highest down.
  static constexpr size_t kStart = ~size_t{0};

  explicit FrameGroups(const FrameTable& frames);

  void Add(FrameId frame) { AddGroup(ToIndex(frame) / FrameTable::kGroupSize); }
  bool MayContain(FrameId frame) const;

  // Moves `group` on to the next lower one that is remembered, and calls
  // `visit`, which returns whether to go on remembering it. Returns false at
  // the end. A frame that was added before the walk began is not missed.
  bool VisitNext(size_t& group, absl::FunctionRef<bool()> visit)
      BPOOL_EXCLUDES(mutex_);

  // True if no Add had returned, since a visit forgot the last group, when this
  // call began. No visit may run meanwhile.
  bool IsEmpty() const;

 private:
  using Bits = std::vector<std::atomic<uint64_t>>;

  void AddGroup(size_t group);

  // A visit clears its group's bit while it looks, and no other walk may take
  // that for an empty group.
  Mutex mutex_;
  Bits groups_;
  Bits words_;  // A bit for each word of `groups_` that may have any.
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_GROUPS_H_
