#include "bpool/replacer/registry.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/mutex.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/thread_annotations.h"
#include "bpool/replacer/internal/adaptive/adaptive.h"
#include "bpool/replacer/internal/policies/arc.h"
#include "bpool/replacer/internal/policies/clock.h"
#include "bpool/replacer/internal/policies/fifo.h"
#include "bpool/replacer/internal/policies/lirs.h"
#include "bpool/replacer/internal/policies/lru_k.h"
#include "bpool/replacer/internal/policies/lru_k_exact.h"
#include "bpool/replacer/internal/policies/recency.h"
#include "bpool/replacer/internal/policies/s3_fifo.h"

namespace bpool {
namespace {

ReplacerFactory Recency(FrameList::End victim_end) {
  return [victim_end](Spec& /*spec*/) -> std::unique_ptr<Replacer> {
    return std::make_unique<internal::RecencyReplacer>(victim_end);
  };
}

template <typename Policy>
std::unique_ptr<Replacer> WithoutKeys(Spec& /*spec*/) {
  return std::make_unique<Policy>();
}

struct Registry {
  internal::Mutex mutex;
  std::map<std::string, ReplacerFactory> factories BPOOL_GUARDED_BY(mutex) = {
      {"adaptive", internal::AdaptiveReplacer::Create},
      {"arc", WithoutKeys<internal::ArcReplacer>},
      {"clock", internal::ClockReplacer::Create},
      {"fifo", WithoutKeys<internal::FifoReplacer>},
      {"lirs", internal::LirsReplacer::Create},
      {"lru", Recency(FrameList::kOldest)},
      {"lru-k", internal::LruKReplacer::Create},
      {"lru-k-exact", internal::ExactLruKReplacer::Create},
      {"mru", Recency(FrameList::kNewest)},
      {"s3-fifo", WithoutKeys<internal::S3FifoReplacer>},
  };
};

Registry& GetRegistry() {
  static auto* const registry = new Registry;
  return *registry;
}

ReplacerFactory FindFactory(const std::string& name) {
  Registry& registry = GetRegistry();
  const internal::MutexLock lock(registry.mutex);
  const auto found = registry.factories.find(name);
  return found == registry.factories.end() ? nullptr : found->second;
}

bool IsNameCharacter(char c) {
  return absl::ascii_isalnum(static_cast<unsigned char>(c)) || c == '-' ||
         c == '_';
}

}  // namespace

absl::StatusOr<std::unique_ptr<Replacer>> MakeReplacer(
    std::string_view policy) {
  BPOOL_ASSIGN_OR_RETURN(Spec spec, Spec::Parse(policy));
  const ReplacerFactory factory = FindFactory(spec.name());
  if (!factory) {
    return absl::InvalidArgumentError(
        absl::StrCat("unknown policy '", spec.name(), "'; the policies are ",
                     absl::StrJoin(ReplacerNames(), ", ")));
  }
  BPOOL_ASSIGN_OR_RETURN(std::unique_ptr<Replacer> replacer, factory(spec));
  BPOOL_RETURN_IF_ERROR(spec.CheckNoUnknownKeys());
  if (replacer == nullptr) {
    return absl::InvalidArgumentError(
        absl::StrCat("the factory of '", spec.name(), "' made no replacer"));
  }
  return replacer;
}

absl::Status RegisterReplacer(std::string_view name, ReplacerFactory factory) {
  const std::string key(name);
  if (key.empty() || !std::ranges::all_of(key, IsNameCharacter)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "'", key, "' is no policy name; use letters, digits, '-' and '_'"));
  }
  if (!factory) {
    return absl::InvalidArgumentError(
        absl::StrCat("the factory of '", key, "' is empty"));
  }
  Registry& registry = GetRegistry();
  const internal::MutexLock lock(registry.mutex);
  if (!registry.factories.emplace(key, std::move(factory)).second) {
    return absl::AlreadyExistsError(
        absl::StrCat("the policy '", key, "' is already registered"));
  }
  return absl::OkStatus();
}

std::vector<std::string> ReplacerNames() {
  Registry& registry = GetRegistry();
  const internal::MutexLock lock(registry.mutex);
  std::vector<std::string> names;
  names.reserve(registry.factories.size());
  for (const auto& [name, factory] : registry.factories) names.push_back(name);
  return names;
}

}  // namespace bpool
