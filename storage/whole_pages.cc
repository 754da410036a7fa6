#include "bpool/storage/whole_pages.h"

#include <algorithm>
#include <optional>
#include <unordered_map>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/emergency_memory.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/file/metadata_loader.h"
#include "bpool/storage/internal/format/page_seal.h"
#include "bpool/storage/internal/io/io_batch.h"

namespace bpool {
namespace {

using internal::FileHeader;
using internal::PageSeal;
using internal::Transfer;

// Visits each piece of `page_size` bytes that can be read, until `visit` says
// to stop.
absl::Status ForEachReadablePage(
    DiskManager& disk, size_t page_size,
    absl::FunctionRef<bool(const Transfer&)> visit) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t size, disk.Size());
  const internal::IoBuffer buffer(size_t{4} << 20);
  for (uint64_t offset = 0; offset < size;) {
    std::vector<Transfer> reads;
    for (std::span rest = buffer.bytes(); !rest.empty() && offset < size;
         rest = rest.subspan(page_size), offset += page_size) {
      reads.push_back({offset, rest.first(page_size)});
    }
    internal::ReadWhatCanBeRead(disk, size, reads);
    for (const Transfer& read : reads) {
      if (read.status.ok() && !visit(read)) return absl::OkStatus();
    }
  }
  return absl::OkStatus();
}

// Without a header, the salt is the one that makes the most pages whole. Only
// rising page numbers count, because a journal of format 1 also has a constant
// in its checksums, and may hold a few pages many times over.
absl::StatusOr<std::optional<uint32_t>> GuessSalt(DiskManager& disk,
                                                  size_t page_size) {
  // More pages than any journal holds. This also bounds the memory.
  const size_t enough = 2 * internal::kMaxJournalBytes / page_size;
  struct Votes {
    size_t count = 0;
    PageNumber last = 0;
  };
  std::unordered_map<uint32_t, Votes> votes_by_salt;
  std::optional<uint32_t> best;
  size_t most = 2;
  BPOOL_RETURN_IF_ERROR(
      ForEachReadablePage(disk, page_size, [&](const Transfer& read) {
        const uint32_t salt = PageSeal::SaltThatFits(read.bytes);
        const auto number = PageSeal::ForData(salt).Check(read.bytes);
        Votes& votes = votes_by_salt[salt];
        if (number && (votes.count == 0 || *number > votes.last)) {
          votes = {votes.count + 1, *number};
          if (votes.count >= most) best = salt;
          most = std::max(most, votes.count);
        }
        return most < enough && votes_by_salt.size() < enough;
      }));
  return best;
}

// The header, or else one that has the right salt and no journal.
absl::StatusOr<FileHeader> LoadOrGuessHeader(DiskManager& disk,
                                             size_t page_size) {
  absl::StatusOr<FileHeader> header = internal::LoadHeader(disk);
  const bool is_newer_format = absl::IsFailedPrecondition(header.status());
  if (header.ok() || is_newer_format) return header;
  BPOOL_ASSIGN_OR_RETURN(const auto salt, GuessSalt(disk, page_size));
  if (!salt) return header;
  return FileHeader{.page_size = static_cast<uint32_t>(page_size),
                    .salt = *salt};
}

absl::Status VisitWholePages(DiskManager& disk, size_t page_size,
                             absl::FunctionRef<void(const WholePage&)> visit) {
  BPOOL_RETURN_IF_ERROR(internal::CheckPageSize(page_size));
  BPOOL_ASSIGN_OR_RETURN(const FileHeader header,
                         LoadOrGuessHeader(disk, page_size));
  if (header.page_size != page_size) {
    return absl::InvalidArgumentError(
        absl::StrCat(disk.name(), " has pages of ", header.page_size,
                     " bytes, not ", page_size));
  }
  const PageSeal home_seal = PageSeal::ForData(header.salt);
  const PageSeal slot_seal = PageSeal::ForJournal(header);
  return ForEachReadablePage(disk, page_size, [&](const Transfer& read) {
    if (const auto number = home_seal.Check(read.bytes)) {
      visit({*number, read.offset, /*in_journal=*/false, read.bytes});
    } else if (const auto slot = slot_seal.Check(read.bytes);
               slot && header.journal_in_use) {
      visit({*slot, read.offset, /*in_journal=*/true, read.bytes});
    }
    return true;
  });
}

}  // namespace

absl::Status FindWholePages(DiskManager& disk, size_t page_size,
                            absl::FunctionRef<void(const WholePage&)> visit) {
  return internal::CatchOutOfMemory(
      [&] { return VisitWholePages(disk, page_size, visit); });
}

}  // namespace bpool
