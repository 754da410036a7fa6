#include "bpool/storage/internal/file/metadata_loader.h"

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/bytes.h"
#include "bpool/base/emergency_memory.h"
#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/format/page_seal.h"
#include "bpool/storage/internal/io/io_batch.h"

namespace bpool::internal {
namespace {

// The two copies of a header or a map.
class CopyPair {
 public:
  explicit CopyPair(size_t size) : buffer_(2 * size) {
    copies_[0].bytes = buffer_.bytes().first(size);
    copies_[1].bytes = buffer_.bytes().last(size);
  }

  const Transfer& first() const { return copies_[0]; }
  const Transfer& second() const { return copies_[1]; }

  void Read(DiskManager& disk, uint64_t disk_size, uint64_t first_offset,
            uint64_t second_offset) {
    copies_[0].offset = first_offset;
    copies_[1].offset = second_offset;
    ReadWhatCanBeRead(disk, disk_size, copies_);
  }

  // The first error of the reads.
  absl::Status status() const {
    return first().status.ok() ? second().status : first().status;
  }

 private:
  IoBuffer buffer_;
  std::array<Transfer, 2> copies_;
};

class Loader {
 public:
  Loader(DiskManager& disk, uint64_t disk_size)
      : disk_(disk), disk_size_(disk_size) {}

  absl::Status LoadHeader() {
    CopyPair copies(kHeaderSize);
    copies.Read(disk_, disk_size_, FileLayout::HeaderOffset(Copy::kFirst),
                FileLayout::HeaderOffset(Copy::kSecond));
    const auto first = Decode(copies.first());
    const auto second = Decode(copies.second());
    // A newer format.
    if (absl::IsFailedPrecondition(first.status())) return first.status();
    if (absl::IsFailedPrecondition(second.status())) return second.status();
    if (!first.ok() && !second.ok()) {
      BPOOL_RETURN_IF_ERROR(copies.status());
      return absl::IsDataLoss(first.status()) ? first.status()
                                              : second.status();
    }
    loaded_.header = first.ok() ? *first : *second;
    Reconcile(copies, first.ok(), second.ok(), "the header");
    return absl::OkStatus();
  }

  absl::Status LoadMaps(bool for_writing) {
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
      copies.Read(disk_, disk_size_, offset,
                  layout.MapOffset(group, Copy::kSecond));
      const auto is_whole = [&](const Transfer& copy) {
        return copy.status.ok() && seal.Check(copy.bytes) == group;
      };
      const bool first_ok = is_whole(copies.first());
      const bool second_ok = is_whole(copies.second());
      if (!first_ok && !second_ok) {
        // The disk may only be away for a moment, and a writer would replace a
        // sound map with a guess.
        if (for_writing) BPOOL_RETURN_IF_ERROR(copies.status());
        loaded_.damage.push_back(what + " is lost: both copies are damaged");
        continue;
      }
      loaded_.map->Load(group,
                        (first_ok ? copies.first() : copies.second()).bytes);
      Reconcile(copies, first_ok, second_ok, what);
    }
    return absl::OkStatus();
  }

  Metadata Take() { return std::move(loaded_); }

 private:
  absl::StatusOr<FileHeader> Decode(const Transfer& copy) const {
    if (!copy.status.ok()) return absl::DataLossError(copy.status.message());
    return DecodeHeader(copy.bytes, disk_.name());
  }

  // At least one copy is whole. If both are, the first is the newer.
  void Reconcile(const CopyPair& copies, bool first_ok, bool second_ok,
                 const std::string& what) {
    const Transfer& good = first_ok ? copies.first() : copies.second();
    const Transfer& other = first_ok ? copies.second() : copies.first();
    if (!first_ok || !second_ok) {
      loaded_.damage.push_back(
          absl::StrCat("the ", first_ok ? "second" : "first", " copy of ", what,
                       other.status.ok() ? " is damaged" : " cannot be read",
                       "; opening the file for writing repairs it"));
    } else if (std::ranges::equal(good.bytes, other.bytes)) {
      return;
    }
    IoBuffer content(good.bytes.size());
    std::ranges::copy(good.bytes, content.bytes().begin());
    loaded_.repairs.push_back({other.offset, std::move(content)});
  }

  DiskManager& disk_;
  const uint64_t disk_size_;
  Metadata loaded_;
};

}  // namespace

absl::StatusOr<bool> IsUnformatted(DiskManager& disk) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t size, disk.Size());
  if (size == 0 || size > kHeaderSize) return size == 0;
  const IoBuffer content(size);
  BPOOL_RETURN_IF_ERROR(disk.Read(0, content.bytes()));
  return IsAllZero(content.bytes());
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

absl::StatusOr<FileHeader> LoadHeader(DiskManager& disk) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t size, disk.Size());
  Loader loader(disk, size);
  BPOOL_RETURN_IF_ERROR(loader.LoadHeader());
  return loader.Take().header;
}

absl::StatusOr<Metadata> LoadMetadata(DiskManager& disk, bool for_writing) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t size, disk.Size());
  Loader loader(disk, size);
  BPOOL_RETURN_IF_ERROR(loader.LoadHeader());
  BPOOL_RETURN_IF_ERROR(loader.LoadMaps(for_writing));
  return loader.Take();
}

absl::StatusOr<Metadata> BareMetadata(size_t page_size, uint64_t page_count) {
  Metadata metadata = {.header = {.format = kNoFormat,
                                  .page_size = static_cast<uint32_t>(page_size),
                                  .journal_slots = 1,
                                  .page_count = page_count}};
  BPOOL_ASSIGN_OR_RETURN(
      metadata.map,
      AllocationMap::Create(FileLayout(metadata.header), page_count));
  return metadata;
}

}  // namespace bpool::internal
