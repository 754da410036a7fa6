// The policies that the lab knows: the registry's, and `opt`, Belady's optimum.
// That one must know the future, so only a simulation can have it, and only the
// lab knows its name. If a user has registered a policy as "opt", asking for
// that name is FailedPrecondition.

#ifndef BPOOL_LAB_INTERNAL_SIM_POLICIES_H_
#define BPOOL_LAB_INTERNAL_SIM_POLICIES_H_

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

inline constexpr std::string_view kOptimum = "opt";

// How a policy's queues are ordered, in words.
constexpr const char* QueueOrder(std::string_view policy) {
  return policy == kOptimum ? "soonest needed first" : "newest first";
}

// `status`, with the policy that it is about before its message.
absl::Status WithPolicyName(const std::string& policy,
                            const absl::Status& status);

// MakeReplacer for a pool that learns of each reference only as it comes. For
// `opt` the error says why it cannot be had, and where it can.
absl::StatusOr<std::unique_ptr<Replacer>> MakeLiveReplacer(
    std::string_view policy);

// MakeReplacer for a trace that is known to its end. Only `opt` reads
// `next_uses`, as MakeOptimum does, and not before the first request.
absl::StatusOr<std::unique_ptr<Replacer>> MakeSimulatedReplacer(
    std::string_view policy, std::span<const uint32_t> next_uses);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_SIM_POLICIES_H_
