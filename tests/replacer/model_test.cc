// Holds each policy against a slow restatement of docs/policies.md.

#include <algorithm>
#include <cmath>
#include <map>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/replacer/registry.h"
#include "bpool/tests/support/status_matchers.h"

namespace bpool {
namespace {

using Pages = std::vector<uint64_t>;  // Newest first.
using Pins = std::set<uint64_t>;
constexpr uint64_t kNone = ~uint64_t{0};

void MoveToFront(Pages& pages, uint64_t page) {
  std::erase(pages, page);
  pages.insert(pages.begin(), page);
}

uint64_t LastUnpinned(const Pages& pages, const Pins& pins) {
  const auto found =
      std::find_if(pages.rbegin(), pages.rend(),
                   [&](uint64_t page) { return !pins.contains(page); });
  return found == pages.rend() ? kNone : *found;
}

class Model {
 public:
  virtual ~Model() = default;
  virtual void SetCapacity(size_t /*frames*/) {}
  virtual void Reference(uint64_t page, bool hit, bool scan) = 0;
  virtual void Remove(uint64_t page, bool evicted) = 0;
  virtual uint64_t Victim(const Pins& pins) const = 0;
  virtual uint64_t EarlyVictim(uint64_t /*incoming*/,
                               const Pins& /*pins*/) const {
    return kNone;
  }
  virtual std::vector<Pages> Queues() const = 0;
};

class RecencyModel final : public Model {
 public:
  explicit RecencyModel(bool mru) : mru_(mru) {}

  void Reference(uint64_t page, bool hit, bool scan) override {
    if (scan && !hit && !mru_) {
      pages_.push_back(page);
    } else if (!scan || !hit) {
      MoveToFront(pages_, page);
    }
  }
  void Remove(uint64_t page, bool /*evicted*/) override {
    std::erase(pages_, page);
  }
  uint64_t Victim(const Pins& pins) const override {
    return LastUnpinned(mru_ ? Pages(pages_.rbegin(), pages_.rend()) : pages_,
                        pins);
  }
  std::vector<Pages> Queues() const override { return {pages_}; }

 private:
  bool mru_;
  Pages pages_;
};

struct LruKKeys {
  size_t k;
  // In eighths, which a double holds exactly.
  size_t cold;
  size_t history;
  size_t correlated;
  bool hard;

  std::string Policy() const {
    const auto share = [](size_t eighths) {
      return static_cast<double>(eighths) / 8;
    };
    return absl::StrCat(
        "lru-k:k=", k, ":cold=", share(cold), ":history=", share(history),
        ":correlated=", share(correlated), ":cap=", hard ? "hard" : "soft");
  }
};

class LruKModel final : public Model {
 public:
  explicit LruKModel(const LruKKeys& keys) : keys_(keys) {}

  void SetCapacity(size_t frames) override {
    frames_ = frames;
    TrimHistory();
  }

  void Reference(uint64_t page, bool hit, bool scan) override {
    if (hit && scan) return;
    if (std::ranges::count(hot_, page) > 0) {
      MoveToFront(hot_, page);
      return;
    }
    if (visits_.empty() || visits_.back() != page) visits_.push_back(page);
    if (!hit) {
      if (std::erase(history_, page) == 0) count_[page] = 0;
      TrimHistory();
      MoveToFront(cold_, page);
      counted_at_[page] = visits_.size();
    }
    const size_t period =
        keys_.correlated == 0
            ? 0
            : std::max<size_t>(1, frames_ * keys_.correlated / 8);
    if (scan || (hit && count_[page] > 0 &&
                 visits_.size() - counted_at_[page] < period)) {
      return;
    }
    counted_at_[page] = visits_.size();
    if (++count_[page] >= keys_.k) {
      std::erase(cold_, page);
      MoveToFront(hot_, page);
    }
  }

  void Remove(uint64_t page, bool evicted) override {
    std::erase(hot_, page);
    if (std::erase(cold_, page) > 0 && evicted && count_[page] > 0 &&
        HistorySize() > 0) {
      TrimHistory();
      MoveToFront(history_, page);
    }
  }

  uint64_t Victim(const Pins& pins) const override {
    const uint64_t cold = LastUnpinned(cold_, pins);
    const uint64_t hot = LastUnpinned(hot_, pins);
    const bool cold_first = keys_.hard || cold_.size() >= Quota();
    return (cold_first && cold != kNone) || hot == kNone ? cold : hot;
  }

  uint64_t EarlyVictim(uint64_t incoming, const Pins& pins) const override {
    const size_t known =
        std::ranges::count(history_, incoming) > 0 ? count_.at(incoming) : 0;
    const size_t cold_after = cold_.size() + (known + 1 < keys_.k ? 1 : 0);
    return keys_.hard && cold_after > Quota() ? LastUnpinned(cold_, pins)
                                              : kNone;
  }

  std::vector<Pages> Queues() const override { return {cold_, hot_}; }

 private:
  size_t Quota() const { return std::max<size_t>(1, frames_ * keys_.cold / 8); }
  size_t HistorySize() const { return frames_ * keys_.history / 8; }
  void TrimHistory() {
    history_.resize(std::min(history_.size(), HistorySize()));
  }

  LruKKeys keys_;
  size_t frames_ = 0;
  Pages cold_, hot_, history_, visits_;
  std::map<uint64_t, size_t> count_, counted_at_;
};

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
    return frame == kNoFrame ? kNone : pages_.at(ToIndex(frame));
  }
  size_t Resident() const {
    return pages_.size() -
           static_cast<size_t>(std::ranges::count(pages_, kNone));
  }

  void Remove(uint64_t page, Removal why) {
    replacer_->OnRemove(FrameOf(page), why);
    model_.Remove(page, why == Removal::kEvicted);
    pages_[ToIndex(FrameOf(page))] = kNone;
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
    if (victim != kNone) Remove(victim, Removal::kEvicted);
    return victim != kNone;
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
      pages_[ToIndex(FrameOf(kNone))] = page;
      replacer_->OnAdmit({PageId(page), FrameOf(page), hint});
    }
    model_.Reference(page, hit, scan);
  }

  void Resize() {
    capacity_ = 1 + random_() % 40;
    pages_.resize(std::max(pages_.size(), capacity_), kNone);
    replacer_->SetCapacity(capacity_);
    model_.SetCapacity(capacity_);
    while (Resident() > capacity_ && Evict(kNone, /*early=*/false)) {
    }
  }

  std::unique_ptr<Replacer> replacer_;
  Model& model_;
  std::mt19937_64 random_;
  size_t capacity_ = 0;
  Pages pages_;  // By frame.
  Pins pins_;
};

void Compare(const std::string& policy, Model& model, uint64_t seed) {
  SCOPED_TRACE(absl::StrCat(policy, ", seed ", seed));
  Driver driver(policy, model, seed);
  for (int step = 0; step < 1500 && !testing::Test::HasFailure(); ++step)
    driver.Step();
}

TEST(ReplacerModelTest, LruAndMru) {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    const bool mru = seed % 2 == 1;
    RecencyModel model(mru);
    Compare(mru ? "mru" : "lru", model, seed);
  }
}

TEST(ReplacerModelTest, LruKWithAnyKeys) {
  for (uint64_t seed = 0; seed < 120; ++seed) {
    std::mt19937_64 random(seed);
    const LruKKeys keys = {.k = 1 + random() % 4,
                           .cold = random() % 9,
                           .history = random() % 3 * (1 + random() % 8),
                           .correlated = random() % 4,
                           .hard = random() % 3 == 0};
    LruKModel model(keys);
    Compare(keys.Policy(), model, seed);
  }
}

}  // namespace
}  // namespace bpool
