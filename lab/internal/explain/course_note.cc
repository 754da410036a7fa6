#include "bpool/lab/internal/explain/course_note.h"

#include <cstdint>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "bpool/replacer/spec.h"

namespace bpool::internal {

std::string CourseNote(std::string_view policy) {
  absl::StatusOr<Spec> spec = Spec::Parse(policy);
  if (!spec.ok()) return "";
  if (spec->name() == "clock" &&
      spec->Choice("bit", {"clear", "set"}).value_or("") == "clear") {
    return "Courses mostly teach clock:bit=set, which loads a page with its "
           "bit set.";
  }
  const bool exact = spec->name() == "lru-k-exact";
  const bool differs = exact ? spec->Real("history", 1, 0, 16).value_or(0) > 0
                             : spec->name() == "lru-k";
  if (!differs) return "";
  // The exact form takes no K above 32.
  const uint64_t k = spec->Integer("k", 2, 1, 32).value_or(2);
  return absl::StrCat(
      "Courses mostly teach lru-k-exact", k == 2 ? "" : absl::StrCat(":k=", k),
      ":history=0, which ",
      exact ? "forgets a page when it is evicted."
            : "evicts the page whose K-th latest reference is oldest.");
}

}  // namespace bpool::internal
