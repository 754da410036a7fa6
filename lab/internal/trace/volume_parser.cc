#include "bpool/lab/internal/trace/volume_parser.h"

#include <limits>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/fields.h"

namespace bpool::internal {
namespace {

constexpr uint64_t kLargestExtent = uint64_t{1} << 30;

}  // namespace

absl::StatusOr<Extent> ParseExtent(std::string_view offset,
                                   std::string_view size) {
  Extent extent;
  BPOOL_ASSIGN_OR_RETURN(extent.offset, ParseWholeNumber("offset", offset));
  BPOOL_ASSIGN_OR_RETURN(extent.size, ParseWholeNumber("size", size));
  return extent;
}

std::string VolumeParser::PageName(PageId page) const {
  if (!volume_) return LineParser::PageName(page);
  const auto& [volume, upper_half] = regions_.at(page.file());
  return volumes_.Name(volume) +
         LineParser::PageName(PageId(upper_half, page.number()));
}

absl::Status VolumeParser::SelectVolume(std::string_view name) {
  volume_name_.assign(name).push_back(':');
  BPOOL_ASSIGN_OR_RETURN(volume_, volumes_.Id(volume_name_));
  return absl::OkStatus();
}

absl::Status VolumeParser::AppendExtent(const Extent& extent, bool is_write,
                                        std::vector<Reference>& batch) {
  if (extent.size > kLargestExtent / extent.size_unit) {
    return absl::OutOfRangeError(absl::StrCat(
        "the size ", extent.size,
        extent.size_unit > 1 ? absl::StrCat(" x ", extent.size_unit) : "",
        " bytes is over the limit of 1 GiB for one request"));
  }
  if (extent.size == 0) return absl::OkStatus();
  const uint64_t to_last_byte = extent.size * extent.size_unit - 1;
  if (extent.offset > (std::numeric_limits<uint64_t>::max() - to_last_byte) /
                          extent.offset_unit) {
    return absl::OutOfRangeError("the request runs past byte 2^64 - 1");
  }
  const uint64_t first_byte = extent.offset * extent.offset_unit;
  const uint64_t last_page = (first_byte + to_last_byte) / page_size_;
  for (uint64_t page = first_byte / page_size_; page <= last_page; ++page) {
    AppendPage(page, is_write, batch);
  }
  return absl::OkStatus();
}

PageId VolumeParser::IdInVolume(uint64_t number) {
  const PageId page(number);
  const Region region(*volume_, page.file());
  const auto [entry, is_new] = region_ids_.try_emplace(region, page.file());
  while (is_new && !regions_.try_emplace(entry->second, region).second) {
    entry->second = static_cast<FileId>(spare_id_++);
  }
  return {entry->second, page.number()};
}

}  // namespace bpool::internal
