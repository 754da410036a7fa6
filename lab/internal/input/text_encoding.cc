#include "bpool/lab/internal/input/text_encoding.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "absl/strings/str_format.h"
#include "bpool/base/port/utf8_converter.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

using std::literals::string_view_literals::operator""sv;

struct Signature {
  std::string_view bytes;
  const char* name;
  size_t offset = 0;
};

constexpr Signature kByteOrderMarks[] = {{"\xff\xfe\0\0"sv, "UTF-32LE"},
                                         {"\0\0\xfe\xff"sv, "UTF-32BE"},
                                         {"\xff\xfe", "UTF-16LE"},
                                         {"\xfe\xff", "UTF-16BE"}};

constexpr Signature kContainers[] = {
    {"PK\3\4", "a zip archive or a workbook"},
    {"\7tae", "blktrace's binary output, which blkparse exports"},
    {"1AY&SY", "a bzip2 archive", 4},
    {"\x04\x22\x4d\x18", "an lz4 archive"},
    {"ustar\0"sv, "a tar archive", 257},
    {"ustar  \0"sv, "a tar archive", 257}};

bool Matches(std::string_view head, const Signature& signature) {
  return head.size() >= signature.offset &&
         head.substr(signature.offset).starts_with(signature.bytes);
}

class ToUtf8 final : public ByteSource {
 public:
  ToUtf8(const char* encoding, std::unique_ptr<Utf8Converter> converter,
         Input input)
      : encoding_(encoding),
        converter_(std::move(converter)),
        input_(std::move(input)) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    const std::string_view in = input_.Fill();
    const Utf8Converter::Step step = converter_->Convert(in, out);
    input_.Consume(step.consumed);
    if (step.produced > 0) return step.produced;
    BPOOL_RETURN_IF_ERROR(input_.status());
    if (in.empty()) return 0;
    return absl::DataLossError(
        absl::StrFormat("the %s text is %s", encoding_,
                        step.cut_short ? "cut short" : "not valid"));
  }

 private:
  const char* const encoding_;
  const std::unique_ptr<Utf8Converter> converter_;
  Input input_;
};

absl::StatusOr<Input> Convert(const char* encoding, Input input) {
  std::unique_ptr<Utf8Converter> converter = Utf8Converter::Create(encoding);
  if (converter == nullptr) {
    return absl::UnimplementedError(absl::StrFormat(
        "this system cannot read %s; save the file as UTF-8", encoding));
  }
  return Input(std::make_unique<ToUtf8>(encoding, std::move(converter),
                                        std::move(input)));
}

bool IsBinary(char c) {
  return static_cast<unsigned char>(c) < ' ' && (c < '\t' || c > '\r');
}

// True if `head` is ASCII in UTF-16 whose zero bytes come at `zero_at`, 0 or 1.
bool IsWideAscii(std::string_view head, size_t zero_at) {
  for (size_t i = 0; i + 1 < head.size(); i += 2) {
    if (head[i + zero_at] != 0 || IsBinary(head[i + 1 - zero_at])) return false;
  }
  return head.size() >= 2;
}

}  // namespace

absl::StatusOr<Input> DecodeText(Input input) {
  const std::string_view head = input.Fill().substr(0, 512);
  for (const Signature& mark : kByteOrderMarks) {
    if (!Matches(head, mark)) continue;
    input.Consume(mark.bytes.size());
    return Convert(mark.name, std::move(input));
  }
  if (IsWideAscii(head, 1)) return Convert("UTF-16LE", std::move(input));
  if (IsWideAscii(head, 0)) return Convert("UTF-16BE", std::move(input));

  for (const Signature& container : kContainers) {
    if (!Matches(head, container)) continue;
    return absl::FailedPreconditionError(absl::StrFormat(
        "this is %s; unpack or export the trace first", container.name));
  }
  if (std::ranges::any_of(head.substr(0, 24), IsBinary)) {
    BPOOL_RETURN_IF_ERROR(input.status());
    return absl::FailedPreconditionError(
        "this is binary data of no known form; if it is oracleGeneral, give "
        "--format oracleGeneral");
  }
  if (head.starts_with("\xef\xbb\xbf")) input.Consume(3);
  return input;
}

}  // namespace bpool::internal
