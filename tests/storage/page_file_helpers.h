#ifndef BPOOL_TESTS_STORAGE_PAGE_FILE_HELPERS_H_
#define BPOOL_TESTS_STORAGE_PAGE_FILE_HELPERS_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bpool/base/status_macros.h"
#include "bpool/storage/page_file.h"
#include "bpool/tests/support/pool_fixture.h"

namespace bpool {

inline std::span<std::byte> Payload(std::span<std::byte> image) {
  return image.first(image.size() - kPageTrailerSize);
}

inline absl::Status Put(PageFile& file, PageNumber page, uint64_t value) {
  std::vector<std::byte> image(file.page_size());
  Fill(Payload(image), value);
  return file.Write(page, image);
}

inline absl::StatusOr<uint64_t> Get(PageFile& file, PageNumber page) {
  std::vector<std::byte> image(file.page_size());
  BPOOL_RETURN_IF_ERROR(file.Read(page, image));
  if (const auto value = ValueOf(Payload(image))) return *value;
  return absl::InternalError("the page mixes two versions");
}

}  // namespace bpool

#endif  // BPOOL_TESTS_STORAGE_PAGE_FILE_HELPERS_H_
