// A model restates a policy of docs/policies.md in the plainest code, however
// slow. model_driver.h makes the same calls to a model and to the real
// replacer, and compares their answers.

#ifndef BPOOL_TESTS_REPLACER_MODELS_MODEL_H_
#define BPOOL_TESTS_REPLACER_MODELS_MODEL_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <set>
#include <vector>

namespace bpool::models {

using Pages = std::vector<uint64_t>;  // Newest first.
using Pins = std::set<uint64_t>;
inline constexpr uint64_t kNoPage = ~uint64_t{0};

inline void MoveToFront(Pages& pages, uint64_t page) {
  std::erase(pages, page);
  pages.insert(pages.begin(), page);
}

// The oldest of `pages` that is not pinned, or kNoPage.
inline uint64_t LastUnpinned(const Pages& pages, const Pins& pins) {
  const auto found =
      std::find_if(pages.rbegin(), pages.rend(),
                   [&](uint64_t page) { return !pins.contains(page); });
  return found == pages.rend() ? kNoPage : *found;
}

// The calls of a Replacer, in terms of pages where that has frames.
class Model {
 public:
  virtual ~Model() = default;
  virtual void SetCapacity(size_t /*frames*/) {}
  virtual void Reference(uint64_t page, bool hit, bool scan) = 0;
  virtual void Remove(uint64_t page, bool evicted) = 0;
  virtual uint64_t Victim(const Pins& pins) = 0;
  virtual uint64_t EarlyVictim(uint64_t /*incoming*/,
                               const Pins& /*pins*/) const {
    return kNoPage;
  }
  virtual std::vector<Pages> Queues() const = 0;
};

}  // namespace bpool::models

#endif  // BPOOL_TESTS_REPLACER_MODELS_MODEL_H_
