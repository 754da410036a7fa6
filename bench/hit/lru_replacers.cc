#include <list>
#include <random>
#include <unordered_map>

#include "bpool/bench/hit/peers.h"
#include "bpool/lab/simulator.h"

namespace bpool::bench {
namespace {

constexpr size_t kCapacity = 1000;
constexpr size_t kReferences = 100'000;
constexpr size_t kKeys = 10'000;

uint64_t OurMisses(std::span<const Reference> references) {
  Simulator simulator = Must(Simulator::Create("lru", kCapacity));
  Must(simulator.Run(references));
  return simulator.counts().misses;
}

uint64_t StandardMisses(std::span<const Reference> references) {
  std::list<uint64_t> order;
  std::unordered_map<uint64_t, std::list<uint64_t>::iterator> places;
  places.reserve(kCapacity);
  uint64_t misses = 0;
  for (const Reference& reference : references) {
    const uint64_t key = reference.page.value();
    if (const auto found = places.find(key); found != places.end()) {
      order.splice(order.begin(), order, found->second);
      continue;
    }
    ++misses;
    if (order.size() == kCapacity) {
      places.erase(order.back());
      order.pop_back();
    }
    order.push_front(key);
    places.emplace(key, order.begin());
  }
  return misses;
}

}  // namespace

std::vector<Contestant> LruReplacers() {
  auto references = std::make_shared<std::vector<Reference>>(kReferences);
  std::mt19937_64 random(1);
  for (Reference& reference : *references) {
    reference.page = PageId(random() % kKeys);
  }
  const uint64_t expected = StandardMisses(*references);
  const auto timed = [=](uint64_t (*misses)(std::span<const Reference>)) {
    return [=](benchmark::State& state) {
      for (auto iteration : state) {
        if (misses(*references) != expected) Die("the two LRUs disagree");
      }
      SetRate(state,
              static_cast<double>(state.iterations()) * kReferences / 1e6);
    };
  };
  return {{"bpool", timed(OurMisses)},
          {"std::list with std::unordered_map", timed(StandardMisses)}};
}

}  // namespace bpool::bench
