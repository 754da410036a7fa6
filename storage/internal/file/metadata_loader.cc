#include "bpool/storage/internal/file/metadata_loader.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/bytes.h"
#include "bpool/base/port/memory_region.h"
#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/format/page_seal.h"

namespace bpool::internal {
namespace {

// The two neighbouring copies of a header or a map.
class CopyPair {
 public:
  explicit CopyPair(size_t size) : buffer_(2 * size), size_(size) {}

  std::span<std::byte> first() const { return buffer_.bytes().first(size_); }
  std::span<std::byte> second() const { return buffer_.bytes().last(size_); }

  // What lies past the end of the disk reads as zeros.
  absl::Status Read(DiskManager& disk, uint64_t disk_size, uint64_t offset) {
    offset_ = offset;
    const size_t present =
        std::min<uint64_t>(2 * size_, std::max(disk_size, offset) - offset);
    std::ranges::fill(buffer_.bytes().subspan(present), std::byte{0});
    if (present == 0) return absl::OkStatus();
    return disk.Read(offset, buffer_.bytes().first(present));
  }

  // Overwrites the other copy with `good`, if they differ.
  absl::Status Repair(DiskManager& disk, Copy good) const {
    if (std::ranges::equal(first(), second())) return absl::OkStatus();
    BPOOL_RETURN_IF_ERROR(good == Copy::kFirst
                              ? disk.Write(offset_ + size_, first())
                              : disk.Write(offset_, second()));
    return disk.Sync();
  }

 private:
  IoBuffer buffer_;
  size_t size_;
  uint64_t offset_ = 0;
};

class Loader {
 public:
  Loader(DiskManager& disk, uint64_t disk_size, bool repair)
      : disk_(disk), disk_size_(disk_size), repair_(repair) {}

  absl::StatusOr<Metadata> Load() && {
    BPOOL_RETURN_IF_ERROR(LoadHeader());
    BPOOL_RETURN_IF_ERROR(LoadMaps());
    return std::move(loaded_);
  }

 private:
  absl::Status LoadHeader() {
    CopyPair copies(kHeaderSize);
    BPOOL_RETURN_IF_ERROR(copies.Read(disk_, disk_size_, 0));
    const auto first = DecodeHeader(copies.first(), disk_.name());
    const auto second = DecodeHeader(copies.second(), disk_.name());
    if (absl::IsFailedPrecondition(first.status())) return first.status();
    if (absl::IsFailedPrecondition(second.status())) return second.status();
    if (!first.ok() && !second.ok()) {
      return absl::IsDataLoss(first.status()) ? first.status()
                                              : second.status();
    }
    loaded_.header = first.ok() ? *first : *second;
    // After a process was killed, what was read may only be in the kernel's
    // cache. It must be durable before anything is written on its strength.
    if (repair_) BPOOL_RETURN_IF_ERROR(disk_.Sync());
    return Reconcile(copies, first.ok(), second.ok(), "the header");
  }

  absl::Status LoadMaps() {
    const FileLayout layout(loaded_.header);
    const uint64_t page_count = loaded_.header.page_count;
    BPOOL_ASSIGN_OR_RETURN(loaded_.map,
                           AllocationMap::Create(layout, page_count));
    const PageSeal seal = PageSeal::ForMap(loaded_.header.salt);
    CopyPair copies(layout.page_size());
    for (uint32_t group = 0; group < layout.GroupsFor(page_count); ++group) {
      const uint64_t offset = layout.MapOffset(group, Copy::kFirst);
      const uint64_t first_page = uint64_t{group} * layout.pages_per_group();
      const std::string what =
          absl::StrCat("the allocation map from page ", first_page);
      if (offset >= disk_size_) {
        loaded_.damage.push_back(what + " is lost: the file is truncated");
        break;
      }
      BPOOL_RETURN_IF_ERROR(copies.Read(disk_, disk_size_, offset));
      const bool first_ok = seal.Check(copies.first()) == group;
      const bool second_ok = seal.Check(copies.second()) == group;
      if (!first_ok && !second_ok) {
        loaded_.damage.push_back(what + " is lost: both copies are damaged");
        continue;
      }
      loaded_.map->Load(group, first_ok ? copies.first() : copies.second());
      BPOOL_RETURN_IF_ERROR(Reconcile(copies, first_ok, second_ok, what));
    }
    return absl::OkStatus();
  }

  // If both copies are whole, the first is the newer.
  absl::Status Reconcile(const CopyPair& copies, bool first_ok, bool second_ok,
                         const std::string& what) {
    if (repair_) {
      return copies.Repair(disk_, first_ok ? Copy::kFirst : Copy::kSecond);
    }
    if (!first_ok || !second_ok) {
      loaded_.damage.push_back(
          absl::StrCat("the ", first_ok ? "second" : "first", " copy of ", what,
                       " is damaged; opening the file for writing repairs it"));
    }
    return absl::OkStatus();
  }

  DiskManager& disk_;
  const uint64_t disk_size_;
  const bool repair_;
  Metadata loaded_;
};

}  // namespace

absl::StatusOr<bool> IsUnformatted(DiskManager& disk) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t size, disk.Size());
  if (size > kHeaderSize) return false;
  CopyPair copies(kHeaderSize);
  BPOOL_RETURN_IF_ERROR(copies.Read(disk, size, 0));
  return IsAllZero(copies.first());
}

absl::Status Format(DiskManager& disk, const FileHeader& header) {
  const IoBuffer block(kHeaderSize);
  EncodeHeader(header, block.bytes());
  for (const Copy copy : {Copy::kFirst, Copy::kSecond}) {
    BPOOL_RETURN_IF_ERROR(
        disk.Write(FileLayout::HeaderOffset(copy), block.bytes()));
    BPOOL_RETURN_IF_ERROR(disk.Sync());
  }
  return absl::OkStatus();
}

absl::StatusOr<Metadata> LoadMetadata(DiskManager& disk, bool repair) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t size, disk.Size());
  return Loader(disk, size, repair).Load();
}

}  // namespace bpool::internal
