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
  virtual uint64_t Victim(const Pins& pins) = 0;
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
  uint64_t Victim(const Pins& pins) override {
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

  uint64_t Victim(const Pins& pins) override {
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

// `fifo`, and with `second_chance` `clock`.
class RingModel final : public Model {
 public:
  explicit RingModel(bool second_chance) : second_chance_(second_chance) {}

  void Reference(uint64_t page, bool hit, bool scan) override {
    if (!hit) pages_.insert(scan ? pages_.end() : pages_.begin(), page);
    if (hit && !scan && second_chance_) referenced_.insert(page);
  }
  void Remove(uint64_t page, bool /*evicted*/) override {
    std::erase(pages_, page);
    referenced_.erase(page);
  }
  uint64_t Victim(const Pins& pins) override {
    while (true) {
      const uint64_t page = LastUnpinned(pages_, pins);
      if (referenced_.erase(page) == 0) return page;
      MoveToFront(pages_, page);
    }
  }
  std::vector<Pages> Queues() const override { return {pages_}; }

 private:
  bool second_chance_;
  Pages pages_;
  std::set<uint64_t> referenced_;
};

struct ExactKeys {
  size_t k;
  size_t history;     // In eighths.
  size_t correlated;  // Likewise.
  bool by_last;

  std::string Policy() const {
    return absl::StrCat("lru-k-exact:k=", k,
                        ":history=", static_cast<double>(history) / 8,
                        ":correlated=", static_cast<double>(correlated) / 8,
                        ":order=", by_last ? "last" : "first");
  }
};

// Keeps every counted reference, and sorts all pages for each question.
class ExactLruKModel final : public Model {
 public:
  explicit ExactLruKModel(const ExactKeys& keys) : keys_(keys) {}

  void SetCapacity(size_t frames) override {
    history_size_ = frames * keys_.history / 8;
    if (keys_.correlated > 0) {
      period_ = std::max<size_t>(1, frames * keys_.correlated / 8);
    }
    TrimHistory();
  }

  void Reference(uint64_t page, bool hit, bool scan) override {
    if (hit && scan) return;
    ++now_;
    Pages& times = times_[page];
    if (!hit) {
      if (std::erase(history_, page) == 0 || scan) times.clear();
      TrimHistory();
      times.push_back(now_);
    } else if (now_ - last_[page] > period_) {
      const uint64_t burst = last_[page] - times.back();
      for (uint64_t& time : times) time += burst;
      times.push_back(now_);
    }
    last_[page] = now_;
    std::erase(ranked_, page);
    MoveToFront(spared_, page);
    while (!spared_.empty() && now_ - last_[spared_.back()] >= period_) {
      ranked_.push_back(spared_.back());
      spared_.pop_back();
    }
    std::ranges::sort(ranked_, std::greater(), [this](uint64_t each) {
      return std::pair(Rank(each), last_[each]);
    });
  }

  void Remove(uint64_t page, bool evicted) override {
    std::erase(ranked_, page);
    std::erase(spared_, page);
    if (!evicted || history_size_ == 0) return;
    TrimHistory();
    MoveToFront(history_, page);
  }

  uint64_t Victim(const Pins& pins) override {
    const uint64_t page = LastUnpinned(ranked_, pins);
    return page != kNone ? page : LastUnpinned(spared_, pins);
  }

  std::vector<Pages> Queues() const override {
    std::vector<Pages> queues(2);
    for (const uint64_t page : ranked_) {
      queues[Rank(page).first ? 1 : 0].push_back(page);
    }
    if (period_ > 0) queues.push_back(spared_);
    return queues;
  }

 private:
  // Whether it has K references, and the time that it goes by.
  std::pair<bool, uint64_t> Rank(uint64_t page) const {
    const Pages& times = times_.at(page);
    if (times.size() >= keys_.k) return {true, times[times.size() - keys_.k]};
    return {false, keys_.by_last ? last_.at(page) : times.front()};
  }
  void TrimHistory() {
    history_.resize(std::min(history_.size(), history_size_));
  }

  ExactKeys keys_;
  size_t history_size_ = 0;
  uint64_t period_ = 0;
  uint64_t now_ = 0;
  Pages ranked_, spared_, history_;
  std::map<uint64_t, Pages> times_;
  std::map<uint64_t, uint64_t> last_;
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

TEST(ReplacerModelTest, FifoAndClock) {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    const bool clock = seed % 2 == 1;
    RingModel model(clock);
    Compare(clock ? "clock" : "fifo", model, seed);
  }
}

TEST(ReplacerModelTest, ExactLruKWithKFromOneToFour) {
  for (uint64_t seed = 0; seed < 80; ++seed) {
    std::mt19937_64 random(seed);
    const ExactKeys keys = {.k = 1 + seed % 4,
                            .history = random() % 3 * (1 + random() % 8),
                            .correlated = random() % 2 * (1 + random() % 4),
                            .by_last = random() % 2 == 0};
    ExactLruKModel model(keys);
    Compare(keys.Policy(), model, seed);
  }
}

}  // namespace
}  // namespace bpool
