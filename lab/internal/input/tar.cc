#include "bpool/lab/internal/input/tar.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <utility>

#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

// An archive is a series of entries. Each is a header of one block, and then
// its content, padded to whole blocks.
constexpr size_t kTarBlock = 512;

bool IsTarHeader(std::string_view block) {
  using std::literals::string_view_literals::operator""sv;
  return block.size() >= kTarBlock &&
         (block.substr(257).starts_with("ustar\0"sv) ||
          block.substr(257).starts_with("ustar  \0"sv));
}

// The size is in octal, or, from 8 GiB on, in binary after a marking byte.
uint64_t TarEntrySize(std::string_view header) {
  const std::string_view field = header.substr(124, 12);
  uint64_t size = 0;
  for (const char c : field[0] == '\x80' ? field.substr(1) : field) {
    if (field[0] == '\x80') {
      size = size << 8 | static_cast<unsigned char>(c);
    } else if (c >= '0' && c <= '7') {
      size = size << 3 | static_cast<uint64_t>(c - '0');
    }
  }
  return size;
}

class TarFile final : public ByteSource {
 public:
  explicit TarFile(Input archive) : archive_(std::move(archive)) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    while (unread_ == 0) {
      BPOOL_ASSIGN_OR_RETURN(const bool has_entry, NextEntry());
      if (!has_entry) return 0;
    }
    BPOOL_ASSIGN_OR_RETURN(const std::string_view bytes,
                           Take(std::min<uint64_t>(unread_, out.size())));
    unread_ -= bytes.size();
    return bytes.copy(out.data(), bytes.size());
  }

 private:
  // Returns from 1 to `most` bytes.
  absl::StatusOr<std::string_view> Take(uint64_t most) {
    if (archive_.data().empty() && archive_.Fill().empty()) return CutShort();
    const std::string_view bytes = archive_.data().substr(0, most);
    archive_.Consume(bytes.size());
    return bytes;
  }

  // Moves on to the next entry's content. Returns false at the end.
  absl::StatusOr<bool> NextEntry() {
    while (to_skip_ > 0) {
      BPOOL_ASSIGN_OR_RETURN(const std::string_view skipped, Take(to_skip_));
      to_skip_ -= skipped.size();
    }
    if (archive_.data().size() < kTarBlock) archive_.Fill();
    const std::string_view header = archive_.data().substr(0, kTarBlock);
    if (header.size() < kTarBlock) return CutShort();
    if (!IsTarHeader(header)) {
      if (header.find_first_not_of('\0') != std::string_view::npos) {
        return absl::DataLossError("the tar archive is damaged");
      }
      // A compressed archive's checksum comes after its last byte.
      while (!archive_.Fill().empty()) archive_.Consume(archive_.data().size());
      BPOOL_RETURN_IF_ERROR(archive_.status());
      return false;
    }
    const uint64_t size = TarEntrySize(header);
    const bool is_file = header[156] == '0' || header[156] == '\0';
    archive_.Consume(kTarBlock);
    if (is_file && std::exchange(found_file_, true)) {
      return absl::FailedPreconditionError(
          "the tar archive holds several files; unpack the trace first");
    }
    unread_ = is_file ? size : 0;
    to_skip_ = size - unread_ + (kTarBlock - size % kTarBlock) % kTarBlock;
    return true;
  }

  absl::Status CutShort() const {
    BPOOL_RETURN_IF_ERROR(archive_.status());
    return absl::DataLossError("the tar archive is cut short");
  }

  Input archive_;
  bool found_file_ = false;
  uint64_t unread_ = 0;   // Of the file.
  uint64_t to_skip_ = 0;  // After those, up to the next header.
};

}  // namespace

Input Untar(Input input) {
  if (!IsTarHeader(input.Fill())) return input;
  return Input(std::make_unique<TarFile>(std::move(input)));
}

}  // namespace bpool::internal
