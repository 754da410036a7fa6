#ifndef BPOOL_LAB_INTERNAL_TRACE_VOLUME_PARSER_H_
#define BPOOL_LAB_INTERNAL_TRACE_VOLUME_PARSER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/lab/internal/trace/line_trace.h"
#include "bpool/lab/internal/trace/page_names.h"

namespace bpool::internal {

inline constexpr uint64_t kSectorSize = 512;

// A run of bytes that one request reads or writes. The units are in bytes.
struct Extent {
  uint64_t offset = 0;
  uint64_t size = 0;
  uint64_t offset_unit = 1;
  uint64_t size_unit = 1;
};

// Reads the two numbers of an extent whose units are bytes.
absl::StatusOr<Extent> ParseExtent(std::string_view offset,
                                   std::string_view size);

// The base of the parsers whose requests may be extents, and may go to several
// volumes. A volume is a file, table or disk that numbers its own pages.
class VolumeParser : public LineParser {
 public:
  // Such as "orders:7", or "7" if no volume was ever selected.
  std::string PageName(PageId page) const override;

 protected:
  VolumeParser(PageKind kind, size_t page_size)
      : LineParser(kind), page_size_(page_size) {}

  // Sets the volume of the pages that follow. A parser that calls this does so
  // before its first page.
  absl::Status SelectVolume(std::string_view name);

  // Appends a request for a page of the selected volume.
  void AppendPage(uint64_t number, bool is_write,
                  std::vector<Reference>& batch) {
    batch.push_back({.page = volume_ ? IdInVolume(number) : PageId(number),
                     .is_write = is_write});
  }

  // Appends a request for each page that `extent` touches, in order.
  absl::Status AppendExtent(const Extent& extent, bool is_write,
                            std::vector<Reference>& batch);

 private:
  // A volume, and the upper half of a page's number in it.
  using Region = std::pair<PageId, FileId>;

  // An id keeps the lower half of the page's number, and its upper half stands
  // for the region. So no number is too large, neighbours stay neighbours, and
  // in a trace of one volume a page's id is its number.
  PageId IdInVolume(uint64_t number);

  const size_t page_size_;
  PageNames volumes_{PageKind::kNames};
  std::optional<PageId> volume_;
  std::string volume_name_;  // Scratch space.
  absl::flat_hash_map<Region, FileId> region_ids_;
  absl::flat_hash_map<FileId, Region> regions_;
  uint32_t spare_id_ = 0;  // Every lower id is taken.
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_VOLUME_PARSER_H_
