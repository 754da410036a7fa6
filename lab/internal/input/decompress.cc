// Uses the three libraries directly: libarchive 3.6 does not verify gzip's
// checksum, and would pass on a damaged trace.

#include "bpool/lab/internal/input/decompress.h"

#define ZLIB_CONST
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

#include <cstdint>
#include <utility>

#include "absl/strings/str_format.h"

namespace bpool::internal {
namespace {

using std::literals::string_view_literals::operator""sv;

// The most history that an archive may ask us to keep: that of `zstd
// --long=31`.
constexpr int kMaxWindowLog = 31;

// Feeds one of the libraries, and tells a clean end from an early one.
class Decompressor : public ByteSource {
 public:
  Decompressor(std::string_view name, Input input)
      : name_(name), input_(std::move(input)) {}
  Decompressor(const Decompressor&) = delete;
  Decompressor& operator=(const Decompressor&) = delete;

  absl::StatusOr<size_t> Read(std::span<char> out) final {
    while (error_ == nullptr) {
      if (input_.data().empty()) input_.Fill();
      const bool drained = input_.data().empty();
      if (drained && !input_.status().ok()) return input_.status();
      if (drained && complete_) return 0;

      const Step step = Advance(input_.data(), out);
      input_.Consume(step.consumed);
      complete_ = step.complete;
      error_ = step.error;
      if (step.produced > 0) return step.produced;
      if (drained && !complete_) {
        return absl::DataLossError(
            absl::StrFormat("the %s archive is cut short", name_));
      }
    }
    return absl::DataLossError(
        absl::StrFormat("the %s archive is damaged (%s)", name_, error_));
  }

 protected:
  struct Step {
    size_t consumed = 0;
    size_t produced = 0;
    bool complete = false;  // The input may end here.
    const char* error = nullptr;
  };
  static constexpr Step kOutOfMemory = {0, 0, false, "out of memory"};

  // `in` is empty only at the end of the input.
  virtual Step Advance(std::string_view in, std::span<char> out) = 0;

 private:
  const std::string_view name_;
  Input input_;
  bool complete_ = false;
  const char* error_ = nullptr;
};

class Gzip final : public Decompressor {
 public:
  explicit Gzip(Input input) : Decompressor("gzip", std::move(input)) {
    constexpr int kExpectGzipHeader = 16;
    ready_ = inflateInit2(&stream_, MAX_WBITS + kExpectGzipHeader) == Z_OK;
  }
  ~Gzip() override { inflateEnd(&stream_); }

 private:
  Step Advance(std::string_view in, std::span<char> out) override {
    if (!ready_) return kOutOfMemory;
    stream_.next_in = reinterpret_cast<const Bytef*>(in.data());
    stream_.avail_in = static_cast<uInt>(in.size());
    stream_.next_out = reinterpret_cast<Bytef*>(out.data());
    stream_.avail_out = static_cast<uInt>(out.size());
    const int result = inflate(&stream_, Z_NO_FLUSH);
    Step step = {.consumed = in.size() - stream_.avail_in,
                 .produced = out.size() - stream_.avail_out,
                 .complete = result == Z_STREAM_END};
    if (step.complete) {
      inflateReset(&stream_);
    } else if (result != Z_OK && result != Z_BUF_ERROR) {
      step.error = stream_.msg != nullptr ? stream_.msg : zError(result);
    }
    return step;
  }

  z_stream stream_ = {};
  bool ready_ = false;
};

class Zstd final : public Decompressor {
 public:
  explicit Zstd(Input input) : Decompressor("zstd", std::move(input)) {
    if (context_ == nullptr) return;
    ZSTD_DCtx_setParameter(context_, ZSTD_d_windowLogMax, kMaxWindowLog);
  }
  ~Zstd() override { ZSTD_freeDCtx(context_); }

 private:
  Step Advance(std::string_view in, std::span<char> out) override {
    if (context_ == nullptr) return kOutOfMemory;
    ZSTD_inBuffer from = {in.data(), in.size(), 0};
    ZSTD_outBuffer to = {out.data(), out.size(), 0};
    const size_t result = ZSTD_decompressStream(context_, &to, &from);
    return {
        .consumed = from.pos,
        .produced = to.pos,
        .complete = result == 0,
        .error = ZSTD_isError(result) ? ZSTD_getErrorName(result) : nullptr};
  }

  ZSTD_DCtx* const context_ = ZSTD_createDCtx();
};

class Xz final : public Decompressor {
 public:
  explicit Xz(Input input) : Decompressor("xz", std::move(input)) {
    ready_ = lzma_stream_decoder(&stream_, uint64_t{1} << kMaxWindowLog,
                                 LZMA_CONCATENATED) == LZMA_OK;
  }
  ~Xz() override { lzma_end(&stream_); }

 private:
  Step Advance(std::string_view in, std::span<char> out) override {
    if (!ready_) return kOutOfMemory;
    stream_.next_in = reinterpret_cast<const uint8_t*>(in.data());
    stream_.avail_in = in.size();
    stream_.next_out = reinterpret_cast<uint8_t*>(out.data());
    stream_.avail_out = out.size();
    const lzma_ret result =
        lzma_code(&stream_, in.empty() ? LZMA_FINISH : LZMA_RUN);
    Step step = {.consumed = in.size() - stream_.avail_in,
                 .produced = out.size() - stream_.avail_out,
                 .complete = result == LZMA_STREAM_END};
    if (result == LZMA_MEM_ERROR || result == LZMA_MEMLIMIT_ERROR) {
      step.error = kOutOfMemory.error;
    } else if (!step.complete && result != LZMA_OK) {
      step.error = "corrupt data";
    }
    return step;
  }

  lzma_stream stream_ = LZMA_STREAM_INIT;
  bool ready_ = false;
};

}  // namespace

Input Decompress(Input input) {
  const std::string_view head = input.Fill();
  if (head.starts_with("\x1f\x8b\x08")) {
    return Input(std::make_unique<Gzip>(std::move(input)));
  }
  // The second mark is that of a skippable frame, with which pzstd begins.
  if (head.starts_with("\x28\xb5\x2f\xfd") ||
      head.starts_with("\x50\x2a\x4d\x18")) {
    return Input(std::make_unique<Zstd>(std::move(input)));
  }
  if (head.starts_with("\xfd\x37zXZ\0"sv)) {
    return Input(std::make_unique<Xz>(std::move(input)));
  }
  return input;
}

}  // namespace bpool::internal
