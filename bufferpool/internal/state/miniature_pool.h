#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_MINIATURE_POOL_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_MINIATURE_POOL_H_

#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// A replacer with frames that hold only page ids. Its methods throw whatever
// the replacer does.
class MiniaturePool {
 public:
  explicit MiniaturePool(std::unique_ptr<Replacer> replacer)
      : replacer_(std::move(replacer)) {}

  // Empties the pool and sets its size. This is the first call.
  void Reset(size_t frames);

  // Returns whether the page was missed, and ignores `access.frame`. Internal
  // if the replacer chooses a frame that holds no page.
  absl::StatusOr<bool> Serve(Access access);

 private:
  bool HoldsPage(FrameId frame) const {
    return ToIndex(frame) < frames_.size() && frames_[ToIndex(frame)].is_used;
  }
  void Remove(FrameId frame, Removal why);

  struct Slot {
    PageId page;
    bool is_used = false;
  };

  std::unique_ptr<Replacer> replacer_;
  std::vector<Slot> frames_;
  std::vector<FrameId> free_frames_;
  absl::flat_hash_map<PageId, FrameId> frame_of_page_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_MINIATURE_POOL_H_
