#include "bpool/engine/internal/format/store_header.h"

#include "absl/strings/str_cat.h"

namespace bpool::internal {

absl::StatusOr<StoreHeader> StoreHeader::Decode(Bytes page,
                                                const std::string& name) {
  const auto header = LoadAt<StoreHeader>(page, 0);
  if (header.magic != StoreHeader().magic) {
    return absl::InvalidArgumentError(
        absl::StrCat(name, " is a page file, but not a key-value store"));
  }
  if (header.format == 0 || header.format > kStoreFormat) {
    return absl::FailedPreconditionError(
        absl::StrCat(name, " is a store of format ", header.format,
                     ", and this version reads up to format ", kStoreFormat));
  }
  const bool has_ring = header.log.capacity > kMaxRecord &&
                        header.log.capacity % kLogBlock == 0 &&
                        header.log.origin % kLogBlock == 0 &&
                        header.log.origin <= header.redo_from;
  if (header.state > State::kOpen || header.redo_from % kLogBlock != 0 ||
      (header.state == State::kOpen && !has_ring)) {
    return absl::DataLossError(
        absl::StrCat(name, ": the store's header is impossible"));
  }
  return header;
}

}  // namespace bpool::internal
