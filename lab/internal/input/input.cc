#include "bpool/lab/internal/input/input.h"

#include <cstring>
#include <utility>

#include "bpool/base/port/io/input_file.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

constexpr size_t kLongestCharacter = 4;
constexpr size_t kInputCapacity = Input::kWindow + kLongestCharacter;

class FileSource final : public ByteSource {
 public:
  explicit FileSource(std::unique_ptr<InputFile> file)
      : file_(std::move(file)) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    return file_->Read(out);
  }

 private:
  const std::unique_ptr<InputFile> file_;
};

}  // namespace

absl::StatusOr<Input> Input::OpenFile(const std::string& path) {
  BPOOL_ASSIGN_OR_RETURN(std::unique_ptr<InputFile> file,
                         InputFile::Open(path));
  return Input(std::make_unique<FileSource>(std::move(file)));
}

Input::Input(std::unique_ptr<ByteSource> source)
    : source_(std::move(source)),
      buffer_(std::make_unique_for_overwrite<char[]>(kInputCapacity)) {}

std::string_view Input::Fill() {
  std::memmove(buffer_.get(), buffer_.get() + begin_, end_ - begin_);
  end_ -= std::exchange(begin_, 0);
  while (!exhausted_ && end_ < kWindow) {
    const absl::StatusOr<size_t> size =
        source_->Read({buffer_.get() + end_, kInputCapacity - end_});
    status_ = size.status();
    exhausted_ = size.value_or(0) == 0;
    end_ += size.value_or(0);
  }
  return data();
}

}  // namespace bpool::internal
