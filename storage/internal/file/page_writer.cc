#include "bpool/storage/internal/file/page_writer.h"

#include <optional>

#include "bpool/base/emergency_memory.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

// Writes pages from the front of `batch` until the journal is full, and returns
// how many it dealt with. No commit may be under way.
size_t WriteWhileRoom(PageFileParts& file, std::span<PageWrite> batch) {
  struct Destination {
    PageWrite* write;
    std::optional<uint32_t> slot;  // Empty: the page's home.
  };
  EmergencyVector<Destination> destinations;
  EmergencyVector<Transfer> transfers;
  size_t taken = 0;
  for (; taken < batch.size(); ++taken) {
    PageWrite& write = batch[taken];
    write.status = file.CheckTransfer(write.page, write.image);
    if (!write.status.ok()) continue;
    if (file.kind != FileKind::kRaw) {
      file.committer.NoteLsn(GetPageLsn(write.image));
    }
    std::optional<uint32_t> slot;
    if (file.torn_write_protection &&
        !file.map->IsUnwrittenOnDisk(write.page)) {
      slot = file.journal.Prepare(write.page, write.image);
      if (!slot) break;
    } else {
      write.status = file.Seal(write.page, write.image);
      if (!write.status.ok()) continue;
    }
    destinations.push_back({&write, slot});
    transfers.push_back({slot ? file.layout.SlotOffset(*slot)
                              : file.layout.HomeOffset(write.page),
                         write.image});
  }

  RunTransfers(file.disk, IoRequest::Kind::kWrite, transfers).IgnoreError();
  for (size_t i = 0; i < transfers.size(); ++i) {
    const auto& [write, slot] = destinations[i];
    write->status = file.AboutPage(write->page, transfers[i].status);
    if (!write->status.ok()) continue;
    if (slot) file.journal.Record(write->page, *slot);
    file.map->MarkWritten(write->page);
    if (file.StoredBytes(write->page) < write->image.size()) {
      file.end_of_short_page = 0;
    }
  }
  return taken;
}

}  // namespace

absl::Status WritePages(PageFileParts& file, std::span<PageWrite>& rest) {
  BPOOL_RETURN_IF_ERROR(file.CheckWritable());
  while (true) {
    BPOOL_RETURN_IF_ERROR(file.committer.BetweenCommits(
        [&] { rest = rest.subspan(WriteWhileRoom(file, rest)); }));
    if (rest.empty()) return absl::OkStatus();
    BPOOL_RETURN_IF_ERROR(file.committer.MakeRoomInJournal());
  }
}

}  // namespace bpool::internal
