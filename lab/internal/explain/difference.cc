#include "bpool/lab/internal/explain/difference.h"

#include <algorithm>
#include <deque>
#include <map>
#include <memory>
#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/sim/optimum.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/lab/internal/trace/notation.h"

namespace bpool::internal {
namespace {

// Turns some reads into pins, and ends each pin after a random number of
// evictions. Many pins last long enough for their page to be the next victim.
class PinAdder {
 public:
  // A frame is left unpinned, so that no request is refused. With 16 pins or
  // more, FrameList::FindVictim would no longer be exact.
  PinAdder(size_t frames, uint64_t seed)
      : frames_(frames),
        most_pins_(std::min<size_t>(frames - 1, 8)),
        random_(seed) {}

  // The references that take the place of `request`, which comes after so many
  // `evictions`.
  std::vector<Reference> Replace(Reference request, uint64_t evictions) {
    std::vector<Reference> references;
    while (!pins_.empty() && pins_.begin()->first <= evictions) {
      references.push_back(
          {.page = pins_.begin()->second, .operation = Operation::kUnpin});
      pins_.erase(pins_.begin());
    }
    if (!request.is_write && pins_.size() < most_pins_ && random_() % 3 == 0) {
      request.operation = Operation::kPin;
      pins_.emplace(evictions + 1 + random_() % (2 * frames_), request.page);
    }
    references.push_back(request);
    return references;
  }

 private:
  const size_t frames_;
  const size_t most_pins_;
  std::mt19937_64 random_;
  std::multimap<uint64_t, PageId> pins_;  // By the eviction that ends them.
};

// Runs two policies side by side, once.
class Duel {
 public:
  Duel(const std::array<std::string, 2>& policies, PageNamer name)
      : policies_(policies), name_(name) {}

  // `pins` may be null.
  absl::StatusOr<std::optional<Difference>> Run(const StoredTrace& trace,
                                                const NextUses& next_uses,
                                                size_t frames, PinAdder* pins) {
    for (size_t i = 0; i < policies_.size(); ++i) {
      BPOOL_ASSIGN_OR_RETURN(narrators_[i],
                             Narrator::Create(policies_[i], next_uses, frames));
    }
    const std::unique_ptr<Trace> pass = trace.Open();
    std::vector<Reference> batch;
    do {
      BPOOL_RETURN_IF_ERROR(pass->Read(batch));
      for (const Reference& reference : batch) {
        BPOOL_RETURN_IF_ERROR(pins == nullptr
                                  ? Step({&reference, 1})
                                  : Step(pins->Replace(reference, evictions_)));
        if (narrators_[0]->evicted() != narrators_[1]->evicted()) {
          return Describe();
        }
      }
    } while (!batch.empty());
    return std::nullopt;
  }

 private:
  static constexpr size_t kLeadUp = 12;

  absl::Status Step(std::span<const Reference> references) {
    for (const Reference& reference : references) {
      if (reference.is_request()) ++requests_;
      if (lead_up_.size() == kLeadUp) lead_up_.pop_front();
      lead_up_.push_back(reference);
      for (size_t i = 0; i < policies_.size(); ++i) {
        const absl::Status status = narrators_[i]->Step(reference);
        if (status.ok()) continue;
        return {status.code(),
                absl::StrCat(
                    policies_[i], ": ", status.message(),
                    "; that is the last of: ", absl::StrJoin(LeadUp(), " "))};
      }
      evictions_ += narrators_[0]->evicted().size();
    }
    return absl::OkStatus();
  }

  std::vector<std::string> LeadUp() const {
    const bool only_reads =
        std::ranges::all_of(lead_up_, [](const Reference& reference) {
          return reference.operation == Operation::kRequest &&
                 !reference.is_write;
        });
    std::vector<std::string> words;
    for (const Reference& reference : lead_up_) {
      const std::string page = name_(reference.page);
      words.push_back(only_reads ? page : Spell(reference, page));
    }
    return words;
  }

  absl::StatusOr<std::optional<Difference>> Describe() const {
    Difference difference = {.request = requests_, .lead_up = LeadUp()};
    for (size_t i = 0; i < policies_.size(); ++i) {
      BPOOL_ASSIGN_OR_RETURN(difference.steps[i],
                             narrators_[i]->Explain(name_));
    }
    return difference;
  }

  const std::array<std::string, 2>& policies_;
  const PageNamer name_;
  std::array<std::unique_ptr<Narrator>, 2> narrators_;
  std::deque<Reference> lead_up_;
  uint64_t requests_ = 0;
  uint64_t evictions_ = 0;
};

}  // namespace

absl::StatusOr<Comparison> ComparePolicies(
    const StoredTrace& trace, const std::array<std::string, 2>& policies,
    size_t frames, PageNamer name) {
  const bool has_optimum = std::ranges::count(policies, kOptimum) > 0;
  NextUses next_uses;
  if (has_optimum) {
    BPOOL_ASSIGN_OR_RETURN(next_uses, FindNextUses(trace));
  }
  Comparison comparison;
  BPOOL_ASSIGN_OR_RETURN(
      comparison.difference,
      Duel(policies, name).Run(trace, next_uses, frames, /*pins=*/nullptr));
  // Pins change nothing unless there are victims, and a choice among them.
  comparison.added_pins = !comparison.difference && !has_optimum &&
                          trace.has_only_requests() && frames > 1 &&
                          frames < trace.pages().size();
  if (!comparison.added_pins) return comparison;

  // A short trace has few evictions, so it is tried with many choices of pins.
  const uint64_t rounds = std::clamp<uint64_t>(20'000 / trace.length(), 1, 200);
  for (uint64_t seed = 0; seed < rounds && !comparison.difference; ++seed) {
    PinAdder pins(frames, seed);
    BPOOL_ASSIGN_OR_RETURN(
        comparison.difference,
        Duel(policies, name).Run(trace, next_uses, frames, &pins));
  }
  return comparison;
}

}  // namespace bpool::internal
