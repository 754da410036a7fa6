#include "bpool/storage/internal/format/page_seal.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "bpool/base/bytes.h"

namespace bpool::internal {
namespace {

// Distances from the end of the image.
constexpr size_t kNumberFromEnd = 8;
constexpr size_t kChecksumFromEnd = 4;

}  // namespace

// The epoch seeds the hash, so the checksums of two epochs have nothing in
// common. Format 1 only added it, and there one flipped bit of a retired slot's
// checksum can make it that of the current epoch.
PageSeal PageSeal::ForJournal(const FileHeader& header) {
  if (header.format == 1) {
    return PageSeal(header.salt + 2 + static_cast<uint32_t>(header.epoch));
  }
  return PageSeal(header.salt, /*seed=*/header.epoch + 1);
}

uint32_t PageSeal::SaltThatFits(std::span<const std::byte> image) {
  return LoadAt<uint32_t>(image, image.size() - kChecksumFromEnd) -
         PageSeal(0).Checksum(image);
}

void PageSeal::Stamp(std::span<std::byte> image, PageNumber number) const {
  StoreAt(image, image.size() - kNumberFromEnd, number);
  StoreAt(image, image.size() - kChecksumFromEnd, Checksum(image));
}

std::optional<PageNumber> PageSeal::Check(
    std::span<const std::byte> image) const {
  if (LoadAt<uint32_t>(image, image.size() - kChecksumFromEnd) !=
      Checksum(image)) {
    return std::nullopt;
  }
  return LoadAt<PageNumber>(image, image.size() - kNumberFromEnd);
}

std::string PageSeal::Diagnose(std::span<const std::byte> image) const {
  if (const std::optional<PageNumber> number = Check(image)) {
    return absl::StrCat("it holds the content of page ", *number);
  }
  return IsAllZero(image) ? "it reads as zeros" : "checksum mismatch";
}

uint32_t PageSeal::Checksum(std::span<const std::byte> image) const {
  const uint64_t hash =
      Hash(image.first(image.size() - kChecksumFromEnd), seed_);
  // Never 0, so that a page of zeros is never valid.
  return std::max<uint32_t>(1, static_cast<uint32_t>(hash) + key_);
}

}  // namespace bpool::internal
