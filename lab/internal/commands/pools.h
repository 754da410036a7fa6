// The pools that a command compares.

#ifndef BPOOL_LAB_INTERNAL_COMMANDS_POOLS_H_
#define BPOOL_LAB_INTERNAL_COMMANDS_POOLS_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "bpool/lab/internal/sim/sweep.h"
#include "bpool/storage/page_image.h"

namespace bpool::internal {

// Whether a command runs a real pool, or a simulation, which can have `opt`.
enum class PoolKind : uint8_t { kReal, kSimulated };

// Says what is wrong with a policy string for such a pool, if anything.
absl::Status CheckPolicy(PoolKind kind, std::string_view policy);

// The registry's names, sorted, and then for a simulation `opt`.
std::vector<std::string> PolicyNames(PoolKind kind);

// A number of frames, or a share of a trace's distinct pages.
class PoolSize {
 public:
  // Both require more than 0.
  static PoolSize OfFrames(size_t frames) { return {frames, 0}; }
  static PoolSize OfPercent(double percent) { return {0, percent}; }

  bool is_share() const { return frames_ == 0; }

  // A share is rounded down, but to no less than one frame.
  size_t Frames(uint64_t distinct_pages) const;

 private:
  PoolSize(size_t frames, double percent)
      : frames_(frames), percent_(percent) {}

  size_t frames_;
  double percent_;
};

// Each policy at each size.
struct Pools {
  std::vector<std::string> policies;
  std::vector<PoolSize> sizes;
  size_t page_size = kDefaultPageSize;

  // Whether a size depends on the number of distinct pages.
  bool has_shares() const;

  // Size by size, so that the policies to compare are neighbours.
  std::vector<SweepCase> Cases(uint64_t distinct_pages) const;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_COMMANDS_POOLS_H_
