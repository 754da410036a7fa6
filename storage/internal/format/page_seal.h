#ifndef BPOOL_STORAGE_INTERNAL_FORMAT_PAGE_SEAL_H_
#define BPOOL_STORAGE_INTERNAL_FORMAT_PAGE_SEAL_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "bpool/storage/internal/format/file_header.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// Stamps and checks page trailers. A seal belongs to one use in one file, so an
// image is never mistaken for another file's, for a map, or for what an older
// round left in the journal.
class PageSeal {
 public:
  static PageSeal ForData(uint32_t salt) { return PageSeal(salt); }
  static PageSeal ForMap(uint32_t salt) { return PageSeal(salt + 1); }
  static PageSeal ForJournal(const FileHeader& header);

  // The one salt for which `image` is an intact data page.
  static uint32_t SaltThatFits(std::span<const std::byte> image);

  // Writes `number` and the checksum into the trailer.
  void Stamp(std::span<std::byte> image, PageNumber number) const;

  // The number that `image` was stamped with, if it is intact.
  std::optional<PageNumber> Check(std::span<const std::byte> image) const;

  // Says in a few words what is wrong with an image that is not the one wanted.
  std::string Diagnose(std::span<const std::byte> image) const;

 private:
  explicit PageSeal(uint32_t key, uint64_t seed = 0) : key_(key), seed_(seed) {}
  uint32_t Checksum(std::span<const std::byte> image) const;

  uint32_t key_;   // Added to the hash.
  uint64_t seed_;  // Of the hash.
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FORMAT_PAGE_SEAL_H_
