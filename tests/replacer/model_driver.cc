#include "bpool/tests/replacer/model_driver.h"

#include <algorithm>
#include <memory>
#include <random>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/replacer/registry.h"
#include "bpool/tests/support/status_matchers.h"
#include "gtest/gtest.h"

namespace bpool::models {
namespace {

// Plays the pool to a replacer and its model at once.
class Driver {
 public:
  Driver(const std::string& policy, Model& model, uint64_t seed)
      : replacer_(Must(MakeReplacer(policy))), model_(model), random_(seed) {
    Resize();
  }

  void Step() {
    const uint64_t page = random_() % (random_() % 2 == 0 ? 8 : 80);
    const uint64_t action = random_() % 100;
    const bool resident = FrameOf(page) != kNoFrame;
    if (action < 80) {
      Reference(page, /*scan=*/action < 8);
    } else if (action < 95) {
      // Victims are exact below 16 pinned pages.
      if (pins_.erase(page) == 0 && resident && pins_.size() < 15)
        pins_.insert(page);
    } else if (action < 99) {
      if (resident && !pins_.contains(page)) Remove(page, Removal::kDropped);
    } else {
      Resize();
    }
    std::vector<Pages> queues;
    for (const ReplacerQueue& queue : replacer_->Queues()) {
      queues.emplace_back();
      for (const FrameId frame : queue.frames)
        queues.back().push_back(PageIn(frame));
    }
    ASSERT_EQ(queues, model_.Queues());
  }

 private:
  FrameId FrameOf(uint64_t page) const {
    const auto found = std::ranges::find(pages_, page);
    return found == pages_.end()
               ? kNoFrame
               : ToFrameId(static_cast<size_t>(found - pages_.begin()));
  }
  uint64_t PageIn(FrameId frame) const {
    return frame == kNoFrame ? kNoPage : pages_.at(ToIndex(frame));
  }
  size_t Resident() const {
    return pages_.size() -
           static_cast<size_t>(std::ranges::count(pages_, kNoPage));
  }

  void Remove(uint64_t page, Removal why) {
    replacer_->OnRemove(FrameOf(page), why);
    model_.Remove(page, why == Removal::kEvicted);
    pages_[ToIndex(FrameOf(page))] = kNoPage;
  }

  bool Evict(uint64_t incoming, bool early) {
    const auto unpinned = [&](FrameId frame) {
      return !pins_.contains(PageIn(frame));
    };
    const uint64_t victim =
        PageIn(early ? replacer_->ChooseEarlyVictim(PageId(incoming), unpinned)
                     : replacer_->ChooseVictim(PageId(incoming), unpinned));
    EXPECT_EQ(victim, early ? model_.EarlyVictim(incoming, pins_)
                            : model_.Victim(pins_));
    if (victim != kNoPage) Remove(victim, Removal::kEvicted);
    return victim != kNoPage;
  }

  void Reference(uint64_t page, bool scan) {
    const AccessHint hint = scan ? AccessHint::kScan : AccessHint::kLookup;
    const bool hit = FrameOf(page) != kNoFrame;
    if (hit) {
      replacer_->OnHit({PageId(page), FrameOf(page), hint});
    } else {
      while (Evict(page, /*early=*/true)) {
      }
      if (Resident() >= capacity_ && !Evict(page, /*early=*/false)) return;
      pages_[ToIndex(FrameOf(kNoPage))] = page;
      replacer_->OnAdmit({PageId(page), FrameOf(page), hint});
    }
    model_.Reference(page, hit, scan);
  }

  void Resize() {
    capacity_ = 1 + random_() % 40;
    pages_.resize(std::max(pages_.size(), capacity_), kNoPage);
    replacer_->SetCapacity(capacity_);
    model_.SetCapacity(capacity_);
    while (Resident() > capacity_ && Evict(kNoPage, /*early=*/false)) {
    }
  }

  std::unique_ptr<Replacer> replacer_;
  Model& model_;
  std::mt19937_64 random_;
  size_t capacity_ = 0;
  Pages pages_;  // By frame.
  Pins pins_;
};

}  // namespace

void ExpectSameAsModel(const std::string& policy, Model& model, uint64_t seed) {
  SCOPED_TRACE(absl::StrCat(policy, ", seed ", seed));
  Driver driver(policy, model, seed);
  for (int step = 0; step < 1500 && !testing::Test::HasFailure(); ++step)
    driver.Step();
}

}  // namespace bpool::models
