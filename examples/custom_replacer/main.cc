// The bpool program with one more policy, `mine`. Copy this folder, change the
// class, and run: scripts/try-replacer FOLDER

#include <iostream>
#include <memory>
#include <vector>

#include "bpool/cli/program.h"
#include "bpool/replacer/frame_list.h"
#include "bpool/replacer/registry.h"

namespace {

// LRU, except that a new page starts at the victim's end, and needs a hit to
// stay. bpool/replacer/replacer.h says when each function is called. To keep
// something for each frame, index a vector by bpool::ToIndex(frame).
class MyReplacer final : public bpool::Replacer {
 public:
  void SetCapacity(size_t frames) override { queue_.Reserve(frames); }

  void OnAdmit(const bpool::Access& access) override {
    Because("enters as the next victim");
    queue_.Push(access.frame, bpool::FrameList::kOldest);
  }

  bpool::QuietPeriod OnHit(const bpool::Access& access) override {
    Because("moves to the safe end of the queue");
    queue_.MoveToNewest(access.frame);
    return {};
  }

  // Only a proposal: the page stays until OnRemove.
  bpool::FrameId ChooseVictim(bpool::PageId /*incoming*/,
                              bpool::CanEvict can_evict) override {
    Because("is the last of the queue");
    return queue_.FindVictim(can_evict);
  }

  void OnRemove(bpool::FrameId frame, bpool::Removal /*why*/) override {
    queue_.Remove(frame);
  }

  // Optional: what `explain`, `diff` and `report` show. Override Describe too,
  // if you keep something about each frame, such as a bit or a count.
  std::vector<bpool::ReplacerQueue> Queues() const override {
    return {{"queue", queue_.ToVector()}};
  }

 private:
  bpool::FrameList queue_;
};

}  // namespace

int main(int argc, char** argv) {
  const absl::Status status = bpool::RegisterReplacer(
      "mine",
      [](bpool::Spec& /*keys*/) { return std::make_unique<MyReplacer>(); });
  if (status.ok()) return bpool::RunProgram(argc, argv);
  std::cerr << status << '\n';
  return 1;
}
