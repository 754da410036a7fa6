// This folder turns a file into plain bytes or text. Each step wraps an Input
// in another: Input::OpenFile reads the file, Decompress unpacks it, and
// DecodeText converts it to UTF-8. A step looks at the first bytes to see
// whether it is needed, so all of this works on a pipe, and in fixed memory.

#ifndef BPOOL_LAB_INTERNAL_INPUT_INPUT_H_
#define BPOOL_LAB_INTERNAL_INPUT_INPUT_H_

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace bpool::internal {

// A stream of bytes: a file, or a decoder on top of another stream.
class ByteSource {
 public:
  virtual ~ByteSource() = default;

  // Fills a part of `out`, and returns its size, which is 0 only at the end.
  // `out` has room for one character of any encoding at least.
  virtual absl::StatusOr<size_t> Read(std::span<char> out) = 0;
};

// A buffer on a ByteSource, whose bytes can be looked at before they are
// consumed. The bytes before a failure are still delivered, so that whoever
// reads them can say where the failure lies.
class Input {
 public:
  // How many bytes Fill makes available, short of the end: enough for the
  // longest line of a trace and its CRLF.
  static constexpr size_t kWindow = (size_t{1} << 20) + 2;

  // "-" is standard input.
  static absl::StatusOr<Input> OpenFile(const std::string& path);
  explicit Input(std::unique_ptr<ByteSource> source);

  // The bytes not yet consumed. Valid until the next Fill.
  std::string_view data() const {
    return {buffer_.get() + begin_, end_ - begin_};
  }
  void Consume(size_t bytes) { begin_ += bytes; }

  // Reads ahead, and returns data().
  std::string_view Fill();

  // True if data() is all that is left; status() then says whether the source
  // ended or failed.
  bool exhausted() const { return exhausted_; }
  const absl::Status& status() const { return status_; }

 private:
  std::unique_ptr<ByteSource> source_;
  std::unique_ptr<char[]> buffer_;  // Not cleared: a short file touches little.
  size_t begin_ = 0;
  size_t end_ = 0;
  bool exhausted_ = false;
  absl::Status status_;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_INPUT_INPUT_H_
