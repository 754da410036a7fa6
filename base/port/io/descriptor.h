#ifndef BPOOL_BASE_PORT_IO_DESCRIPTOR_H_
#define BPOOL_BASE_PORT_IO_DESCRIPTOR_H_

#include <utility>

#include "absl/functional/function_ref.h"
#include "bpool/base/port/process/fork.h"

namespace bpool::internal {

// Owns a file descriptor, and keeps it out of two kinds of accident:
//
//   - It is never 0, 1 or 2, even if the program has closed those. Otherwise
//     the program's next message would be written into our file.
//   - A forked child closes it at once. Otherwise the child would keep the file
//     locked after its parent has died.
class Descriptor {
 public:
  // Owns what `open` returns. If that is negative, the result is not valid and
  // errno says why. Other openings and forks wait until `open` has returned.
  static Descriptor Open(absl::FunctionRef<int()> open);

  Descriptor() = default;
  Descriptor(Descriptor&& other) noexcept { *this = std::move(other); }
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    std::swap(stamp_, other.stamp_);
    return *this;
  }
  ~Descriptor() { Close(); }

  // -1 once closed, and in a child, where the number may be another file's.
  int number() const { return stamp_.inherited() ? -1 : number_; }
  bool valid() const { return number() >= 0; }

  // Returns 0, or the errno of a failure. It is closed either way.
  int Close();

  // Close, for a descriptor that a library wants to close itself.
  void CloseWith(absl::FunctionRef<void()> close);

 private:
  int number_ = -1;
  ProcessStamp stamp_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_IO_DESCRIPTOR_H_
