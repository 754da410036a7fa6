#ifndef BPOOL_TESTS_REPLACER_MODELS_RECENCY_MODEL_H_
#define BPOOL_TESTS_REPLACER_MODELS_RECENCY_MODEL_H_

#include <cstdint>
#include <vector>

#include "bpool/tests/replacer/models/model.h"

namespace bpool::models {

// `lru` and `mru`.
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

}  // namespace bpool::models

#endif  // BPOOL_TESTS_REPLACER_MODELS_RECENCY_MODEL_H_
