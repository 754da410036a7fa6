#include "bpool/bufferpool/internal/state/size_advisor.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "absl/status/status.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

// The miniature of the real pool has at most this many frames.
constexpr size_t kMiniatureFrames = 1024;
// Pages are sampled in runs, so that a policy can still tell a scan.
constexpr uint64_t kPagesPerRun = 4;

// Credit is counted in hits, and listening to one hit costs this much of it.
constexpr uint64_t kPriceOfListening = QuietPeriod::kHitsPerMiss;
constexpr uint64_t kEarnedByMiss = 64 * kPriceOfListening;
constexpr uint64_t kMostCredit = 65536 * kPriceOfListening;
constexpr uint64_t kLengthOfPause = 8192 * kPriceOfListening;
constexpr uint64_t kAdmissionsPerRound = 64;

// There is advice after this many requests for each frame, ...
constexpr uint64_t kRequestsPerFrame = 4;
// ... but not before this many in all.
constexpr uint64_t kFewestRequests = 1000;
// After a resize the miniatures are empty, and the real pool is not.
constexpr uint64_t kWarmUpPerFrame = 16;

// The finaliser of SplitMix64. Not absl::Hash, which differs from run to run.
uint64_t Scramble(uint64_t value) {
  value += 0x9E3779B97F4A7C15;
  value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
  value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
  return value ^ (value >> 31);
}

}  // namespace

absl::StatusOr<std::unique_ptr<SizeAdvisor>> SizeAdvisor::Create(
    absl::FunctionRef<absl::StatusOr<std::unique_ptr<Replacer>>()>
        make_replacer) {
  auto advisor = std::make_unique<SizeAdvisor>();
  advisor->credit_ = kMostCredit;
  for (size_t size = 0; size < kSizes; ++size) {
    BPOOL_ASSIGN_OR_RETURN(std::unique_ptr<Replacer> replacer, make_replacer());
    advisor->miniatures_.emplace_back(std::move(replacer));
  }
  return advisor;
}

void SizeAdvisor::SetCapacity(size_t frames) {
  if (has_failed_ || frames == frames_) return;
  frames_ = frames;
  const size_t scaled = std::min(frames, kMiniatureFrames);
  sampled_share_ = static_cast<double>(scaled) / static_cast<double>(frames);
  highest_hash_ = std::numeric_limits<uint64_t>::max() / frames * scaled;
  const bool is_in_use = sampled_admissions_ > 0;
  seen_ = {.warm_up_left = is_in_use ? kWarmUpPerFrame * scaled : 0};
  heard_in_round_.reset();
  const absl::Status status = CatchExceptions("the replacer", [&] {
    for (size_t size = 0; size < kSizes; ++size)
      miniatures_[size].Reset(std::max<size_t>(1, (scaled << size) / 2));
    return absl::OkStatus();
  });
  has_failed_ = !status.ok();
}

void SizeAdvisor::CountHits(uint64_t hits) {
  Count(hits, 0);
  Pass(hits, hits);
}

void SizeAdvisor::DiscountHit() {
  if (seen_.hits > 0) --seen_.hits;
  if (is_listening() && seen_.requests_listened_to > 0)
    --seen_.requests_listened_to;
}

void SizeAdvisor::OnAdmit(const Access& access, bool is_new) {
  if (!is_new) Count(0, 1);
  Pass(QuietPeriod::kHitsPerMiss, kEarnedByMiss);
  if (!IsSampled(access.page)) return;
  if (++sampled_admissions_ % kAdmissionsPerRound == 0) heard_in_round_.reset();
  Simulate(access, /*counts=*/!is_new);
}

uint32_t SizeAdvisor::OnHit(const Access& access) {
  if (!IsSampled(access.page)) return std::numeric_limits<uint32_t>::max();
  if (is_listening()) {
    Simulate(access, /*counts=*/true);
    credit_ -= std::min(credit_, kPriceOfListening);
    if (credit_ == 0) pause_left_ = kLengthOfPause;
    return 0;
  }
  // The round goes into the hash, so that two pages share a mark only briefly.
  const uint64_t round = sampled_admissions_ / kAdmissionsPerRound;
  const size_t mark =
      Scramble(access.page.value() ^ round << 48) % heard_in_round_.size();
  if (!heard_in_round_[mark]) {
    heard_in_round_[mark] = true;
    Simulate(access, /*counts=*/true);
  }
  return static_cast<uint32_t>(pause_left_ / QuietPeriod::kHitsPerMiss);
}

std::optional<SizeAdvice> SizeAdvisor::Advice() const {
  const uint64_t requests = seen_.hits + seen_.real_misses;
  if (has_failed_ || seen_.requests_listened_to == 0 ||
      requests < std::max(kFewestRequests, kRequestsPerFrame * frames_)) {
    return std::nullopt;
  }
  const auto misses = static_cast<double>(seen_.real_misses);
  const double ratio = misses / static_cast<double>(requests);
  // How many real misses one in a miniature stands for. With few misses to go
  // by, that tends to the inverse of the sampled share.
  const double scale =
      (misses + 1 / sampled_share_) / (seen_.misses[kSame] + 1);
  const auto ratio_with = [&](double more_misses, uint64_t in_requests) {
    return std::clamp(
        ratio + more_misses * scale / static_cast<double>(in_requests), 0.0,
        1.0);
  };
  const auto ratio_at = [&](Size size) {
    return ratio_with(seen_.misses[size] - seen_.misses[kSame], requests);
  };
  return SizeAdvice{.miss_ratio_half = ratio_with(seen_.more_misses_at_half,
                                                  seen_.requests_listened_to),
                    .miss_ratio = ratio,
                    .miss_ratio_2x = ratio_at(kTwice),
                    .miss_ratio_4x = ratio_at(kFourTimes)};
}

bool SizeAdvisor::IsSampled(PageId page) const {
  return Scramble(page.value() / kPagesPerRun) <= highest_hash_ && !has_failed_;
}

void SizeAdvisor::Count(uint64_t hits, uint64_t misses) {
  if (seen_.warm_up_left > 0) return;
  seen_.hits += hits;
  seen_.real_misses += misses;
  if (is_listening()) seen_.requests_listened_to += hits + misses;
}

void SizeAdvisor::Pass(uint64_t time, uint64_t earned) {
  pause_left_ -= std::min(pause_left_, time);
  credit_ = std::min(credit_ + earned, kMostCredit);
}

void SizeAdvisor::Simulate(const Access& access, bool counts) {
  std::array<double, kSizes> missed = {};
  const absl::Status status = CatchExceptions("the replacer", [&] {
    for (size_t size = 0; size < kSizes; ++size) {
      const absl::StatusOr<bool> miss = miniatures_[size].Serve(access);
      if (!miss.ok()) return miss.status();
      missed[size] = *miss ? 1 : 0;
    }
    return absl::OkStatus();
  });
  has_failed_ = !status.ok();
  if (seen_.warm_up_left > 0) {
    --seen_.warm_up_left;
  } else if (counts) {
    for (size_t size = 0; size < kSizes; ++size)
      seen_.misses[size] += missed[size];
    if (is_listening())
      seen_.more_misses_at_half += missed[kHalf] - missed[kSame];
  }
}

}  // namespace bpool::internal
