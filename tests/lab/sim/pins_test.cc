// The simulator with pins, on random exercises.

#include <algorithm>
#include <cstdint>
#include <map>
#include <memory>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "bpool/lab/internal/sim/optimum.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/lab/simulator.h"
#include "bpool/tests/lab/stubborn_replacer.h"
#include "bpool/tests/support/status_matchers.h"
#include "gtest/gtest.h"

namespace bpool::internal {
namespace {

constexpr size_t kExerciseFrames = 3;

// With fewer pins than frames, no request is refused.
std::vector<Reference> RandomExercise(std::mt19937_64& random, size_t most_pins,
                                      Touch touch) {
  std::vector<Reference> references;
  std::vector<PageId> pinned;
  while (references.size() < 24) {
    Reference reference = {.page = PageId(random() % 6), .touch = touch};
    const uint64_t choice = random() % 8;
    if (choice < 3 && pinned.size() < most_pins) {
      reference.operation = Operation::kPin;
      pinned.push_back(reference.page);
    } else if (choice == 3 && !pinned.empty()) {
      reference.operation = Operation::kUnpin;
      reference.page = pinned.front();
      pinned.erase(pinned.begin());
    } else if (choice == 4) {
      reference.operation = Operation::kFlush;
    } else {
      reference.is_write = choice == 5;
    }
    references.push_back(reference);
  }
  return references;
}

// What a pool must do under any policy, given the victims that it chose.
struct PinModel {
  void Follow(const Reference& reference, const std::vector<PageId>& victims) {
    for (const PageId victim : victims) {
      EXPECT_EQ(pinned.count(victim), 0U);
      EXPECT_EQ(resident.erase(victim), 1U);
      counts.write_backs += dirty.erase(victim);
    }
    const PageId page = reference.page;
    if (reference.operation == Operation::kFlush) {
      counts.write_backs += dirty.size();
      dirty.clear();
    } else if (reference.operation == Operation::kUnpin) {
      if (pinned.contains(page) && --pinned[page] == 0) pinned.erase(page);
    } else if (pinned.size() == kExerciseFrames && !pinned.contains(page)) {
      ++counts.refused;
    } else {
      ++counts.requests;
      if (resident.insert(page).second) ++counts.misses;
      if (reference.is_write) dirty.insert(page);
      if (reference.operation == Operation::kPin) ++pinned[page];
    }
  }

  std::set<PageId> resident;
  std::set<PageId> dirty;
  std::map<PageId, int> pinned;
  Counts counts;
};

Counts RunBesideModel(const std::string& policy,
                      const std::vector<Reference>& references) {
  const NextUses next_uses = FindNextUses(references);
  Simulator simulator = Must(Simulator::Create(
      Must(MakeSimulatedReplacer(policy, next_uses)), kExerciseFrames));
  PinModel model;
  for (const Reference& reference : references) {
    std::vector<PageId> victims;
    EXPECT_OK(simulator.Run({&reference, 1}, &victims));
    model.Follow(reference, victims);
  }
  EXPECT_EQ(simulator.counts(), model.counts) << policy;
  return simulator.counts();
}

TEST(PinsTest, EveryPolicyKeepsPinnedPagesAndWritesDirtyOnes) {
  std::mt19937_64 random(1);
  uint64_t refused = 0;
  for (const char* policy :
       {"adaptive", "arc", "clock", "clock:bit=set", "fifo", "lirs", "lru",
        "lru-k", "lru-k:cap=hard", "lru-k-exact", "mru", "opt", "s3-fifo"}) {
    for (int round = 0; round < 20; ++round) {
      const Touch touch = round % 2 == 0 ? Touch::kAtPin : Touch::kAtUnpin;
      refused +=
          RunBesideModel(policy, RandomExercise(random, 5, touch)).refused;
    }
  }
  EXPECT_GT(refused, 0U);
}

// Tries every choice of victims.
uint64_t FewestMisses(const std::vector<Reference>& references) {
  std::map<std::set<PageId>, uint64_t> misses_by_pool = {{{}, 0}};
  std::multiset<PageId> pinned;
  for (const Reference& reference : references) {
    const PageId page = reference.page;
    if (reference.operation == Operation::kUnpin)
      pinned.erase(pinned.find(page));
    if (!reference.is_request()) continue;
    std::map<std::set<PageId>, uint64_t> next;
    const auto offer = [&](std::set<PageId> pool, uint64_t misses) {
      pool.insert(page);
      uint64_t& fewest = next.emplace(pool, misses).first->second;
      fewest = std::min(fewest, misses);
    };
    for (const auto& [pool, misses] : misses_by_pool) {
      if (pool.contains(page) || pool.size() < kExerciseFrames) {
        offer(pool, misses + (pool.contains(page) ? 0 : 1));
        continue;
      }
      for (const PageId victim : pool) {
        std::set<PageId> rest = pool;
        rest.erase(victim);
        if (!pinned.contains(victim)) offer(rest, misses + 1);
      }
    }
    misses_by_pool = next;
    if (reference.operation == Operation::kPin) pinned.insert(page);
  }
  uint64_t fewest = UINT64_MAX;
  for (const auto& [pool, misses] : misses_by_pool) {
    fewest = std::min(fewest, misses);
  }
  return fewest;
}

TEST(PinsTest, TheOptimumIsStillOptimal) {
  std::mt19937_64 random(2);
  for (int round = 0; round < 100; ++round) {
    const std::vector<Reference> references =
        RandomExercise(random, kExerciseFrames - 1,
                       round % 2 == 0 ? Touch::kAtPin : Touch::kAtUnpin);
    EXPECT_EQ(RunBesideModel("opt", references).misses,
              FewestMisses(references));
  }
}

TEST(PinsTest, APinnedVictimIsAnError) {
  Simulator simulator = Must(Simulator::Create(
      std::make_unique<StubbornReplacer>(FrameId{0}, kNoFrame), 2));
  const std::vector<Reference> references = {
      {.page = PageId(1), .operation = Operation::kPin},
      {PageId(2)},
      {PageId(3)}};
  EXPECT_ERROR(simulator.Run(references), kInternal,
               "frame 0, which is pinned");
}

}  // namespace
}  // namespace bpool::internal
