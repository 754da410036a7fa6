#ifndef BPOOL_TESTS_REPLACER_MODELS_RING_MODEL_H_
#define BPOOL_TESTS_REPLACER_MODELS_RING_MODEL_H_

#include <algorithm>
#include <cstdint>
#include <map>
#include <vector>

#include "bpool/tests/replacer/models/model.h"

namespace bpool::models {

// `clock` with its two keys. With a `max_count` of 0 it is `fifo`.
class RingModel final : public Model {
 public:
  RingModel(uint64_t max_count, bool loads_set)
      : max_count_(max_count), loads_set_(loads_set) {}

  void Reference(uint64_t page, bool hit, bool scan) override {
    if (!hit) pages_.insert(scan ? pages_.end() : pages_.begin(), page);
    if (!scan && (hit || loads_set_))
      counts_[page] = std::min(counts_[page] + 1, max_count_);
  }
  void Remove(uint64_t page, bool /*evicted*/) override {
    std::erase(pages_, page);
    counts_.erase(page);
  }
  uint64_t Victim(const Pins& pins) override {
    while (true) {
      const uint64_t page = LastUnpinned(pages_, pins);
      if (std::ranges::count(pages_, page) == 0) return page;
      while (loads_set_ && pages_.back() != page)
        MoveToFront(pages_, pages_.back());
      if (counts_[page] == 0) return page;
      --counts_[page];
      MoveToFront(pages_, page);
    }
  }
  std::vector<Pages> Queues() const override { return {pages_}; }

 private:
  uint64_t max_count_;
  bool loads_set_;
  Pages pages_;
  std::map<uint64_t, uint64_t> counts_;
};

}  // namespace bpool::models

#endif  // BPOOL_TESTS_REPLACER_MODELS_RING_MODEL_H_
