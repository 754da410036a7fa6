// Checks, opens, changes and reopens an arbitrary page file.
//
// An input is a byte of flags, 56 bytes for the start of each header, then
// pieces of 32 bytes that each start one 1 KiB page. Checksums are made right
// on request, or the fuzzer would never get past them.

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <span>
#include <vector>

#include "bpool/base/bytes.h"
#include "bpool/storage/check.h"
#include "bpool/storage/internal/format/file_header.h"
#include "bpool/storage/internal/format/page_seal.h"
#include "bpool/storage/memory_disk_manager.h"
#include "bpool/storage/page_file.h"

namespace bpool {
namespace {

using internal::kHeaderSize;
using internal::LoadAt;
using internal::PageSeal;
using Bytes = std::span<const std::byte>;

constexpr size_t kFieldBytes = 56;
constexpr size_t kPieceBytes = 32;

void Require(bool condition) {
  if (!condition) std::abort();
}

void AppendHeader(Bytes fields, bool make_valid, std::vector<std::byte>& file) {
  file.resize(file.size() + kHeaderSize);
  const auto block = std::span(file).last(kHeaderSize);
  if (!make_valid) {
    std::ranges::copy(fields, block.begin());
    return;
  }
  // Fields are laid over a sound header, so that zeros mean "as usual".
  internal::EncodeHeader({.page_size = 1024,
                          .journal_slots = 2,
                          .journal_in_use = true,
                          .page_count = 4},
                         block);
  for (size_t i = 8; i < fields.size(); ++i) block[i] ^= fields[i];
  internal::StoreAt(block, 504, internal::Hash(block.first(504)));
}

// Pages are sealed for the copy that will be believed. A slot of a later epoch
// cannot exist: it is written only once both copies are durable with that
// epoch.
internal::FileHeader HeaderInForce(Bytes file) {
  const auto first = internal::DecodeHeader(file.first(kHeaderSize), "");
  if (first.ok()) return *first;
  return internal::DecodeHeader(file.subspan(kHeaderSize, kHeaderSize), "")
      .value_or(internal::FileHeader());
}

void AppendPage(Bytes piece, const internal::FileHeader& header,
                std::vector<std::byte>& file) {
  const PageSeal seals[] = {PageSeal::ForData(header.salt),
                            PageSeal::ForMap(header.salt),
                            PageSeal::ForJournal(header)};
  file.resize(file.size() + 1024);
  const auto image = std::span(file).last(1024);
  std::ranges::copy(piece.subspan(5), image.begin());
  if (const size_t use = LoadAt<uint8_t>(piece, 0) % 4U;
      use < std::size(seals)) {
    seals[use].Stamp(image, LoadAt<PageNumber>(piece, 1));
  }
}

std::vector<std::byte> Expand(Bytes input) {
  if (input.size() < 1 + 2 * kFieldBytes) return {input.begin(), input.end()};
  const auto flags = LoadAt<uint8_t>(input, 0);
  std::vector<std::byte> file;
  AppendHeader(input.subspan(1, kFieldBytes), (flags & 1) == 0, file);
  AppendHeader(input.subspan(1 + kFieldBytes, kFieldBytes), (flags & 2) == 0,
               file);
  const internal::FileHeader header = HeaderInForce(file);
  for (input = input.subspan(1 + 2 * kFieldBytes); input.size() >= kPieceBytes;
       input = input.subspan(kPieceBytes)) {
    AppendPage(input.first(kPieceBytes), header, file);
  }
  file.resize(file.size() - (flags >> 2) * 100U);
  return file;
}

void Exercise(Bytes input) {
  const auto disk = std::make_shared<MemoryDiskManager>();
  Require(disk->Write(0, Expand(input)).ok());
  const auto checked = CheckPageFile(disk, [](const std::string&) {});
  auto opened = PageFile::Open(disk, {.mode = OpenMode::kOpenExisting});
  Require(opened.ok() == checked.ok());
  if (!opened.ok()) return;

  PageFile& file = **opened;
  std::vector<std::byte> image(file.page_size());
  for (PageNumber page = 0; page < std::min<PageNumber>(file.page_count(), 64);
       ++page) {
    // What passed the check must be readable.
    Require(!file.IsAllocated(page) || file.Read(page, image).ok() ||
            checked->problems > 0);
  }
  // Near the limit of pages, a disk in memory would be mapped in vain.
  if (file.page_count() > 100'000) return;
  const absl::StatusOr<PageNumber> page = file.Allocate();
  image[0] = std::byte{42};
  Require(page.ok() && file.Write(*page, image).ok() && file.Sync().ok());
  opened->reset();
  opened = PageFile::Open(disk, {.mode = OpenMode::kReadOnly});
  Require(opened.ok() && (*opened)->Read(*page, image).ok() &&
          image[0] == std::byte{42});
}

}  // namespace
}  // namespace bpool

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  bpool::Exercise(std::as_bytes(std::span(data, size)));
  return 0;
}
