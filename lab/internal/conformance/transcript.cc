#include "bpool/lab/internal/conformance/transcript.h"

#include <new>
#include <type_traits>

#include "absl/strings/str_cat.h"
#include "bpool/base/port/process/child_process.h"

namespace bpool::internal {

absl::StatusOr<std::shared_ptr<Transcript>> Transcript::Create() {
  const std::shared_ptr<void> memory =
      MapMemorySharedWithChildren(sizeof(Transcript));
  if (memory == nullptr) {
    return absl::ResourceExhaustedError("out of memory for a transcript");
  }
  // The result owns the memory, and never runs the transcript's destructor.
  static_assert(std::is_trivially_destructible_v<Transcript>);
  return std::shared_ptr<Transcript>(memory, new (memory.get()) Transcript);
}

void Transcript::BeginLine(absl::string_view text) {
  Append("\n  ");
  Append(text);
}

void Transcript::Fail(absl::string_view fault) {
  if (!failed()) fault_.Append(fault);
}

void Transcript::Advise(absl::string_view advice) {
  fault_.Append("\n");
  fault_.Append(advice);
}

std::string Transcript::ToString() const {
  return absl::StrCat(fault_.view(), "\nThese calls show it:", calls_.view());
}

}  // namespace bpool::internal
