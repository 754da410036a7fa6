// Holds each policy against a slow restatement of docs/policies.md.

#include <cstdint>
#include <random>

#include "absl/strings/str_cat.h"
#include "bpool/tests/replacer/model_driver.h"
#include "bpool/tests/replacer/models/exact_lru_k_model.h"
#include "bpool/tests/replacer/models/lru_k_model.h"
#include "bpool/tests/replacer/models/recency_model.h"
#include "bpool/tests/replacer/models/ring_model.h"
#include "gtest/gtest.h"

namespace bpool::models {
namespace {

TEST(ReplacerModelTest, LruAndMru) {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    const bool mru = seed % 2 == 1;
    RecencyModel model(mru);
    ExpectSameAsModel(mru ? "mru" : "lru", model, seed);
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
    ExpectSameAsModel(keys.Policy(), model, seed);
  }
}

TEST(ReplacerModelTest, FifoAndClock) {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    const bool clock = seed % 2 == 1;
    RingModel model(clock ? 1 : 0, /*loads_set=*/false);
    ExpectSameAsModel(clock ? "clock" : "fifo", model, seed);
  }
}

TEST(ReplacerModelTest, ClockWithAnyKeys) {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    const uint64_t max_count = 1 + seed % 5;
    const bool set = seed % 2 == 1;
    RingModel model(max_count, set);
    ExpectSameAsModel(
        absl::StrCat("clock:max=", max_count, ":bit=", set ? "set" : "clear"),
        model, seed);
  }
}

TEST(ReplacerModelTest, ExactLruKWithKFromOneToFour) {
  for (uint64_t seed = 0; seed < 80; ++seed) {
    std::mt19937_64 random(seed);
    const ExactLruKKeys keys = {.k = 1 + seed % 4,
                                .history = random() % 3 * (1 + random() % 8),
                                .correlated = random() % 2 * (1 + random() % 4),
                                .by_last = random() % 2 == 0};
    ExactLruKModel model(keys);
    ExpectSameAsModel(keys.Policy(), model, seed);
  }
}

}  // namespace
}  // namespace bpool::models
