#ifndef BPOOL_TESTS_REPLACER_MODELS_EXACT_LRU_K_MODEL_H_
#define BPOOL_TESTS_REPLACER_MODELS_EXACT_LRU_K_MODEL_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/tests/replacer/models/model.h"

namespace bpool::models {

struct ExactLruKKeys {
  size_t k;
  // These two are in eighths of the frames, which a double holds exactly.
  size_t history;
  size_t correlated;
  bool by_last;

  std::string Policy() const {
    return absl::StrCat("lru-k-exact:k=", k,
                        ":history=", static_cast<double>(history) / 8,
                        ":correlated=", static_cast<double>(correlated) / 8,
                        ":order=", by_last ? "last" : "first");
  }
};

// `lru-k-exact`. It keeps every counted reference, and sorts all pages after
// each.
class ExactLruKModel final : public Model {
 public:
  explicit ExactLruKModel(const ExactLruKKeys& keys) : keys_(keys) {}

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
    return page != kNoPage ? page : LastUnpinned(spared_, pins);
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

  ExactLruKKeys keys_;
  size_t history_size_ = 0;
  uint64_t period_ = 0;
  uint64_t now_ = 0;
  Pages ranked_, spared_, history_;
  std::map<uint64_t, Pages> times_;
  std::map<uint64_t, uint64_t> last_;
};

}  // namespace bpool::models

#endif  // BPOOL_TESTS_REPLACER_MODELS_EXACT_LRU_K_MODEL_H_
