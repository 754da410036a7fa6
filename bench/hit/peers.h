#ifndef BPOOL_BENCH_HIT_PEERS_H_
#define BPOOL_BENCH_HIT_PEERS_H_

#include <memory>
#include <vector>

#include "bpool/bench/comparison.h"
#include "bpool/bench/hit/workload.h"

namespace bpool::bench {

// HyperClockCache, then LRUCache.
std::vector<Contestant> RocksDbCaches(
    const std::shared_ptr<const Workload>& work);

// Only for a workload whose pages all fit.
Contestant BerkeleyDbMpool(const std::shared_ptr<const Workload>& work);

// The `replacer-lru` case: ours, then std::list with std::unordered_map.
std::vector<Contestant> LruReplacers();

// Bytes of bookkeeping for each frame, once `pages` pages have passed through.
double OurOverhead(size_t frames, size_t pages);
double HyperClockCacheOverhead(size_t frames, size_t pages);

}  // namespace bpool::bench

#endif  // BPOOL_BENCH_HIT_PEERS_H_
