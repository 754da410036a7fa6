#ifndef BPOOL_LAB_INTERNAL_CONFORMANCE_TRANSCRIPT_H_
#define BPOOL_LAB_INTERNAL_CONFORMANCE_TRANSCRIPT_H_

#include <array>
#include <cstddef>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace bpool::internal {

// The calls made to a replacer, and what was wrong with the last. It lies in
// memory that a child process shares, so it outlives the child's crash.
class Transcript {
 public:
  static absl::StatusOr<std::shared_ptr<Transcript>> Create();

  void Clear() { calls_.size = fault_.size = 0; }
  void BeginLine(absl::string_view text);
  void Append(absl::string_view text) { calls_.Append(text); }
  size_t length() const { return calls_.size; }
  void CutTo(size_t length) { calls_.size = length; }

  // Only the first fault is kept.
  void Fail(absl::string_view fault);
  // Adds a line to the fault.
  void Advise(absl::string_view advice);
  bool failed() const { return fault_.size > 0; }

  std::string ToString() const;

 private:
  // Drops what does not fit.
  template <size_t kCapacity>
  struct Text {
    void Append(absl::string_view text) {
      size += text.copy(bytes.data() + size, kCapacity - size);
    }
    absl::string_view view() const { return {bytes.data(), size}; }

    size_t size = 0;
    std::array<char, kCapacity> bytes;
  };

  Text<1024> fault_;
  Text<size_t{1} << 20> calls_;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_CONFORMANCE_TRANSCRIPT_H_
