#ifndef BPOOL_BASE_PORT_IO_INPUT_FILE_H_
#define BPOOL_BASE_PORT_IO_INPUT_FILE_H_

#include <cstddef>
#include <memory>
#include <span>
#include <string>

#include "absl/status/statusor.h"

namespace bpool::internal {

// Anything that can be read once from start to end: a regular file, a pipe or a
// device. Not thread-safe.
//
// It does not use a Descriptor. Opening a pipe waits for a writer, which must
// not hold up other openings, and nothing can be printed into a file that is
// open only for reading.
class InputFile {
 public:
  // "-" is standard input. NotFound or FailedPrecondition, with the path.
  static absl::StatusOr<std::unique_ptr<InputFile>> Open(
      const std::string& path);

  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  // Fills a part of `out`, and returns its size, which is 0 only at the end.
  absl::StatusOr<size_t> Read(std::span<char> out);

 private:
  explicit InputFile(int descriptor) : descriptor_(descriptor) {}

  const int descriptor_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_IO_INPUT_FILE_H_
