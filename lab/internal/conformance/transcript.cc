#include "bpool/lab/internal/conformance/transcript.h"

#include <sys/mman.h>

#include <new>

#include "absl/strings/str_cat.h"

namespace bpool::internal {

absl::StatusOr<std::shared_ptr<Transcript>> Transcript::Create() {
  void* const memory = mmap(nullptr, sizeof(Transcript), PROT_READ | PROT_WRITE,
                            MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) {
    return absl::ResourceExhaustedError("out of memory for a transcript");
  }
  return std::shared_ptr<Transcript>(
      new (memory) Transcript,
      [](Transcript* mapped) { munmap(mapped, sizeof(Transcript)); });
}

void Transcript::BeginLine(absl::string_view text) {
  Append("\n  ");
  Append(text);
}

void Transcript::Fail(absl::string_view fault) {
  if (!failed()) fault_.Append(fault);
}

std::string Transcript::ToString() const {
  return absl::StrCat(fault_.view(), "\nThese calls show it:", calls_.view());
}

}  // namespace bpool::internal
