#include "bpool/lab/internal/workload/workload.h"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <limits>
#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/workload/random.h"
#include "bpool/lab/internal/workload/zipf.h"
#include "bpool/replacer/spec.h"

namespace bpool::internal {
namespace {

using Random = std::mt19937_64;

constexpr uint64_t kDefaultPages = 10'000;
constexpr uint64_t kDefaultRequests = 200'000;
constexpr uint64_t kMaxPages = 1'000'000'000;
constexpr uint64_t kMaxInteger = std::numeric_limits<uint64_t>::max();

// Gives the reference at `time`, which counts up from 0.
using Pattern = std::function<Reference(uint64_t time, Random& random)>;

Reference Lookup(uint64_t page) { return {.page = PageId(page)}; }

// Spreads ranks over all pages, one to one, so that popular pages are not
// neighbours. The factor is a prime above kMaxPages.
uint64_t Scatter(uint64_t rank, uint64_t pages) {
  return rank * 2'654'435'761 % pages;
}

// Reads a key whose value is a number of pages from 1 to `pages`. Its default
// is `per_thousand` thousandths of them.
absl::StatusOr<uint64_t> PartOf(uint64_t pages, Spec& spec,
                                std::string_view key, uint64_t per_thousand) {
  return spec.Integer(key, std::max<uint64_t>(1, pages * per_thousand / 1000),
                      1, pages);
}

absl::StatusOr<AccessHint> ScanHint(Spec& spec) {
  BPOOL_ASSIGN_OR_RETURN(const std::string hints,
                         spec.Choice("hints", {"off", "on"}));
  return hints == "on" ? AccessHint::kScan : AccessHint::kLookup;
}

absl::StatusOr<Pattern> Uniform(uint64_t pages, Spec& /*spec*/) {
  return [pages](uint64_t /*time*/, Random& random) {
    return Lookup(RandomBelow(random, pages));
  };
}

absl::StatusOr<Pattern> Zipf(uint64_t pages, Spec& spec) {
  BPOOL_ASSIGN_OR_RETURN(const double skew, spec.Real("skew", 0.99, 0, 10));
  return [pages, rank = ZipfSampler(pages, skew)](uint64_t /*time*/,
                                                  Random& random) {
    return Lookup(Scatter(rank(random), pages));
  };
}

absl::StatusOr<Pattern> InOrder(uint64_t pages, Spec& spec) {
  BPOOL_ASSIGN_OR_RETURN(const AccessHint hint, ScanHint(spec));
  return [pages, hint](uint64_t time, Random& /*random*/) {
    return Reference{.page = PageId(time % pages), .hint = hint};
  };
}

absl::StatusOr<Pattern> LookupsWithScans(uint64_t pages, Spec& spec) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t hot, PartOf(pages, spec, "hot", 75));
  BPOOL_ASSIGN_OR_RETURN(const double scans, spec.Real("scans", 0.4, 0, 1));
  BPOOL_ASSIGN_OR_RETURN(const AccessHint hint, ScanHint(spec));
  return [=, scanned = uint64_t{0}](uint64_t /*time*/, Random& random) mutable {
    if (RandomFraction(random) < scans) {
      return Reference{.page = PageId(scanned++ % pages), .hint = hint};
    }
    return Lookup(Scatter(RandomBelow(random, hot), pages));
  };
}

absl::StatusOr<Pattern> IndexAndData(uint64_t pages, Spec& spec) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t index,
                         PartOf(pages, spec, "index", 10));
  return [pages, index](uint64_t time, Random& random) {
    return Lookup(time % 2 == 0 ? RandomBelow(random, index)
                                : index + RandomBelow(random, pages));
  };
}

absl::StatusOr<Pattern> Shifting(uint64_t pages, Spec& spec) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t hot, PartOf(pages, spec, "hot", 75));
  BPOOL_ASSIGN_OR_RETURN(const double share, spec.Real("share", 0.9, 0, 1));
  BPOOL_ASSIGN_OR_RETURN(const uint64_t period,
                         spec.Integer("period", 20'000, 1, kMaxInteger));
  return [=](uint64_t time, Random& random) {
    if (RandomFraction(random) >= share) {
      return Lookup(RandomBelow(random, pages));
    }
    const uint64_t first = time / period % pages * hot;
    return Lookup(Scatter((first + RandomBelow(random, hot)) % pages, pages));
  };
}

absl::StatusOr<Pattern> BackAndForth(uint64_t pages, Spec& spec) {
  BPOOL_ASSIGN_OR_RETURN(const AccessHint hint, ScanHint(spec));
  return [pages, hint](uint64_t time, Random& /*random*/) {
    const uint64_t step = time % (2 * pages);
    return Reference{.page = PageId(std::min(step, 2 * pages - 1 - step)),
                     .hint = hint};
  };
}

// New pages that are reused while they are young. They are numbered from
// `pages` on, as the workload that they take over from has those below.
absl::StatusOr<Pattern> Young(uint64_t pages, Spec& spec) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t window,
                         spec.Integer("window", 500, 1, kMaxPages));
  BPOOL_ASSIGN_OR_RETURN(const double fresh, spec.Real("fresh", 0.2, 0, 1));
  BPOOL_ASSIGN_OR_RETURN(const uint64_t start,
                         spec.Integer("start", 0, 0, kMaxInteger));
  BPOOL_ASSIGN_OR_RETURN(const std::string after,
                         spec.Choice("after", {"zipf", "loop"}));
  BPOOL_ASSIGN_OR_RETURN(Pattern before,
                         (after == "zipf" ? Zipf : InOrder)(pages, spec));
  return [=, born = uint64_t{0}](uint64_t time, Random& random) mutable {
    if (time < start) return before(time, random);
    if (born == 0 || RandomFraction(random) < fresh)
      return Lookup(pages + born++);
    return Lookup(pages + born - 1 -
                  RandomBelow(random, std::min(window, born)));
  };
}

struct Kind {
  std::string_view name;
  absl::StatusOr<Pattern> (*make)(uint64_t pages, Spec& spec);
  bool is_one_pass = false;  // Has as many requests as pages.
};

constexpr Kind kKinds[] = {{"back-and-forth", BackAndForth},
                           {"index-and-data", IndexAndData},
                           {"lookups-with-scans", LookupsWithScans},
                           {"loop", InOrder},
                           {"scan", InOrder, true},
                           {"shifting", Shifting},
                           {"uniform", Uniform},
                           {"young", Young},
                           {"zipf", Zipf}};

class Workload final : public Trace {
 public:
  Workload(Pattern pattern, uint64_t requests, double writes, uint64_t seed)
      : pattern_(std::move(pattern)),
        requests_(requests),
        writes_(writes),
        page_random_(seed),
        write_random_(~seed) {}

  absl::Status Read(std::vector<Reference>& batch) override {
    batch.resize(std::min<uint64_t>(kBatchSize, requests_ - time_));
    for (Reference& reference : batch) {
      reference = pattern_(time_++, page_random_);
      reference.is_write =
          writes_ > 0 && RandomFraction(write_random_) < writes_;
    }
    return absl::OkStatus();
  }

 private:
  Pattern pattern_;
  const uint64_t requests_;
  const double writes_;
  // Two streams, so that the share of writes has no effect on the pages.
  Random page_random_;
  Random write_random_;
  uint64_t time_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Trace>> MakeWorkload(std::string_view workload) {
  BPOOL_ASSIGN_OR_RETURN(Spec spec, Spec::Parse(workload));
  const Kind* const kind = std::ranges::find(kKinds, spec.name(), &Kind::name);
  if (kind == std::end(kKinds)) {
    return absl::InvalidArgumentError(
        absl::StrCat("unknown workload '", spec.name(), "'; the workloads are ",
                     absl::StrJoin(WorkloadNames(), ", ")));
  }
  BPOOL_ASSIGN_OR_RETURN(const uint64_t pages,
                         spec.Integer("pages", kDefaultPages, 1, kMaxPages));
  uint64_t requests = pages;
  if (!kind->is_one_pass) {
    BPOOL_ASSIGN_OR_RETURN(
        requests, spec.Integer("requests", kDefaultRequests, 0, kMaxInteger));
  }
  BPOOL_ASSIGN_OR_RETURN(const double writes, spec.Real("writes", 0, 0, 1));
  BPOOL_ASSIGN_OR_RETURN(const uint64_t seed,
                         spec.Integer("seed", 1, 0, kMaxInteger));
  BPOOL_ASSIGN_OR_RETURN(Pattern pattern, kind->make(pages, spec));
  BPOOL_RETURN_IF_ERROR(spec.CheckNoUnknownKeys());
  return std::make_unique<Workload>(std::move(pattern), requests, writes, seed);
}

std::vector<std::string> WorkloadNames() {
  std::vector<std::string> names;
  for (const Kind& kind : kKinds) names.emplace_back(kind.name);
  return names;
}

}  // namespace bpool::internal
