#ifndef BPOOL_TESTS_REPLACER_MODELS_RING_MODEL_H_
#define BPOOL_TESTS_REPLACER_MODELS_RING_MODEL_H_

#include <cstdint>
#include <set>
#include <vector>

#include "bpool/tests/replacer/models/model.h"

namespace bpool::models {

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

}  // namespace bpool::models

#endif  // BPOOL_TESTS_REPLACER_MODELS_RING_MODEL_H_
