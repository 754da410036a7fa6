#ifndef BPOOL_TESTS_REPLACER_MODELS_LRU_K_MODEL_H_
#define BPOOL_TESTS_REPLACER_MODELS_LRU_K_MODEL_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/tests/replacer/models/model.h"

namespace bpool::models {

struct LruKKeys {
  size_t k;
  // These three are in eighths of the frames, which a double holds exactly.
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

// `lru-k`.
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
      counted_at_[page] = visits_.size();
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
    if (std::erase(cold_, page) > 0 && evicted && count_[page] > 0) {
      const bool thins =
          count_[page] == 1 && history_.size() >= HistorySize() &&
          !hot_.empty() &&
          visits_.size() - counted_at_[hot_.back()] > 12 * frames_;
      if ((thins && ++thinned_ % 4 != 0) || HistorySize() == 0) return;
      TrimHistory();
      MoveToFront(history_, page);
    }
  }

  uint64_t Victim(const Pins& pins) override {
    const uint64_t cold = LastUnpinned(cold_, pins);
    const uint64_t hot = LastUnpinned(hot_, pins);
    const bool cold_first = keys_.hard || cold_.size() >= Quota();
    return (cold_first && cold != kNoPage) || hot == kNoPage ? cold : hot;
  }

  uint64_t EarlyVictim(uint64_t incoming, const Pins& pins) const override {
    const size_t known =
        std::ranges::count(history_, incoming) > 0 ? count_.at(incoming) : 0;
    const size_t cold_after = cold_.size() + (known + 1 < keys_.k ? 1 : 0);
    return keys_.hard && cold_after > Quota() ? LastUnpinned(cold_, pins)
                                              : kNoPage;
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
  size_t thinned_ = 0;
  Pages cold_, hot_, history_, visits_;
  std::map<uint64_t, size_t> count_, counted_at_;
};

}  // namespace bpool::models

#endif  // BPOOL_TESTS_REPLACER_MODELS_LRU_K_MODEL_H_
