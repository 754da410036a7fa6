#include "bpool/storage/internal/format/file_header.h"

#include <array>
#include <bit>

#include "absl/strings/str_cat.h"
#include "bpool/base/bytes.h"

namespace bpool::internal {
namespace {

using Magic = std::array<char, 8>;
constexpr Magic kMagic = {'\x89', 'b', 'p', 'o', 'o', 'l', '\r', '\n'};

// Every format keeps the magic, the version and the checksum where they are.
// All fields are in the first sector, which a disk writes whole or not at all.
constexpr size_t kVersionAt = 8;
constexpr size_t kPageSizeAt = 12;
constexpr size_t kJournalSlotsAt = 16;
constexpr size_t kSaltAt = 20;
constexpr size_t kEpochAt = 24;
constexpr size_t kPageCountAt = 32;
constexpr size_t kNewestLsnAt = 40;
constexpr size_t kFirstExtentAt = 48;
constexpr size_t kJournalInUseAt = 52;
constexpr size_t kChecksumAt = 504;

}  // namespace

absl::Status CheckPageSize(size_t page_size) {
  if (std::has_single_bit(page_size) && page_size >= kMinPageSize &&
      page_size <= kMaxPageSize) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      absl::StrCat("the page size is ", page_size,
                   ", and must be a power of two from 1024 to 65536"));
}

void EncodeHeader(const FileHeader& header, std::span<std::byte> block) {
  std::ranges::fill(block, std::byte{0});
  StoreAt(block, 0, kMagic);
  StoreAt(block, kVersionAt, header.format);
  StoreAt(block, kPageSizeAt, header.page_size);
  StoreAt(block, kJournalSlotsAt, header.journal_slots);
  StoreAt(block, kSaltAt, header.salt);
  StoreAt(block, kEpochAt, header.epoch);
  StoreAt(block, kPageCountAt, header.page_count);
  StoreAt(block, kNewestLsnAt, header.newest_lsn);
  StoreAt(block, kFirstExtentAt, header.first_extent_slots);
  StoreAt(block, kJournalInUseAt, uint32_t{header.journal_in_use});
  StoreAt(block, kChecksumAt, Hash(block.first(kChecksumAt)));
}

absl::StatusOr<FileHeader> DecodeHeader(std::span<const std::byte> block,
                                        const std::string& file_name) {
  if (LoadAt<Magic>(block, 0) != kMagic) {
    return absl::InvalidArgumentError(
        absl::StrCat(file_name, " is not a bpool page file"));
  }
  if (LoadAt<uint64_t>(block, kChecksumAt) != Hash(block.first(kChecksumAt))) {
    return absl::DataLossError(
        absl::StrCat(file_name, ": the header is damaged: checksum mismatch"));
  }
  const auto version = LoadAt<uint32_t>(block, kVersionAt);
  if (version > kFormatVersion) {
    return absl::FailedPreconditionError(absl::StrCat(
        file_name, " has the newer format ", version,
        "; this version of bpool reads up to format ", kFormatVersion));
  }
  // Format 1 has zeros in the later fields, and its journal is always in use.
  const FileHeader header = {
      .format = version,
      .page_size = LoadAt<uint32_t>(block, kPageSizeAt),
      .journal_slots = LoadAt<uint32_t>(block, kJournalSlotsAt),
      .first_extent_slots = LoadAt<uint32_t>(block, kFirstExtentAt),
      .salt = LoadAt<uint32_t>(block, kSaltAt),
      .epoch = LoadAt<uint64_t>(block, kEpochAt),
      .journal_in_use =
          version == 1 || LoadAt<uint32_t>(block, kJournalInUseAt) != 0,
      .page_count = LoadAt<uint64_t>(block, kPageCountAt),
      .newest_lsn = LoadAt<Lsn>(block, kNewestLsnAt),
  };
  if (version == 0 || !CheckPageSize(header.page_size).ok() ||
      header.journal_slots == 0 ||
      header.journal_slots > kMaxJournalBytes / header.page_size ||
      header.page_count > kMaxPages) {
    return absl::DataLossError(absl::StrCat(
        file_name, ": the header claims impossible sizes: format ", version,
        ", ", header.page_count, " pages of ", header.page_size, " bytes, ",
        header.journal_slots, " journal slots"));
  }
  return header;
}

}  // namespace bpool::internal
