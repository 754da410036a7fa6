#include "bpool/engine/internal/format/log_format.h"

#include <algorithm>
#include <string_view>

namespace bpool::internal {
namespace {

constexpr std::string_view kLogMagic = "bpoolwal";

// Offsets in a label. Format 1 has zeros after the salt.
constexpr size_t kLabelSalt = 8;
constexpr size_t kLabelFormat = 16;
constexpr size_t kLabelCapacity = 24;
constexpr size_t kLabelChecksum = 32;

// Spreads a position over all bits of a checksum.
constexpr uint64_t kPositionFactor = 0x9E37'79B9'7F4A'7C15;
constexpr uint64_t kInverseFactor = 0xF1DE'83E1'9937'733D;
static_assert(kPositionFactor * kInverseFactor == 1);

}  // namespace

std::optional<LogMark> LogMark::Decode(Bytes body) {
  if (body.size() != sizeof(LogMark)) return std::nullopt;
  const auto mark = LoadAt<LogMark>(body, 0);
  if (mark.no_page != kHeaderPage || mark.kind != LogMark().kind) {
    return std::nullopt;
  }
  return mark;
}

std::optional<LogLabel> LogLabel::Decode(Bytes block) {
  if (!AsText(block).starts_with(kLogMagic)) return std::nullopt;
  const auto salt = LoadAt<uint64_t>(block, kLabelSalt);
  if (IsAllZero(block.subspan(kLabelFormat))) return LogLabel{1, salt};
  if (LoadAt<uint64_t>(block, kLabelChecksum) !=
      Hash(block.first(kLabelChecksum))) {
    return std::nullopt;
  }
  return LogLabel{LoadAt<uint32_t>(block, kLabelFormat), salt,
                  LoadAt<uint64_t>(block, kLabelCapacity)};
}

std::array<std::byte, LogLabel::kCopies * kLogBlock> LogLabel::EncodeCopies()
    const {
  std::array<std::byte, kCopies* kLogBlock> copies = {};
  for (size_t at = 0; at < copies.size(); at += kLogBlock) {
    const MutableBytes block = std::span(copies).subspan(at, kLogBlock);
    std::ranges::copy(AsBytes(kLogMagic), block.begin());
    StoreAt(block, kLabelSalt, salt);
    StoreAt(block, kLabelFormat, format);
    StoreAt(block, kLabelCapacity, capacity);
    StoreAt(block, kLabelChecksum, Hash(block.first(kLabelChecksum)));
  }
  return copies;
}

uint64_t LogRing::Checksum(Lsn start, Bytes record) const {
  return Hash(record.subspan(kRecordSizeOffset)) ^ salt ^
         (start * kPositionFactor);
}

Lsn LogRing::PositionThatFits(Bytes record) const {
  return (LoadAt<uint64_t>(record, 0) ^ Checksum(0, record)) * kInverseFactor;
}

}  // namespace bpool::internal
