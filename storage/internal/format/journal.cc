#include "bpool/storage/internal/format/journal.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/emergency_memory.h"
#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/io/io_batch.h"

namespace bpool::internal {
namespace {

// Slots pass through memory this much at a time.
constexpr size_t kCopyBytes = size_t{4} << 20;

}  // namespace

Journal::Journal(DiskManager& disk, const FileHeader& header,
                 const AllocationMap& map, bool stay_among_pages)
    : disk_(disk),
      layout_(header),
      map_(map),
      home_seal_(PageSeal::ForData(header.salt)),
      stay_among_pages_(stay_among_pages),
      seal_(PageSeal::ForJournal(header)) {}

absl::StatusOr<Lsn> Journal::Recover(const FileHeader& header) {
  Lsn newest = 0;
  if (!header.journal_in_use) return newest;
  BPOOL_ASSIGN_OR_RETURN(std::vector<Entry> live, FindLiveSlots(newest));
  if (header.format == 1) live = WithoutRevivedSlots(live);
  for (const auto [page, slot] : live) {
    if (map_.State(page) == PageState::kWritten) Record(page, slot);
  }
  // Even if no slot is live, the epoch must end: one that is torn could be made
  // whole by a later write that is torn too.
  const MutexLock lock(mutex_);
  next_slot_ = layout_.slots();
  return newest;
}

// Unsynced slots survive in any pattern, so a gap does not end the search. A
// slot that cannot be read is such a gap. If it was needed, its page's home is
// torn, and gives an error of its own.
absl::StatusOr<std::vector<Journal::Entry>> Journal::FindLiveSlots(
    Lsn& newest) const {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t disk_size, disk_.Size());
  const size_t page_size = layout_.page_size();
  uint32_t present = 0;
  while (present < layout_.slots() && layout_.SlotOffset(present) < disk_size) {
    ++present;
  }
  const size_t at_once =
      std::min<size_t>(present, kMaxRequestBytes / page_size);
  const IoBuffer buffer(at_once * page_size);
  std::vector<Entry> live;
  for (uint32_t slot = 0; slot < present;) {
    std::vector<Transfer> reads(std::min<size_t>(at_once, present - slot));
    for (size_t i = 0; i < reads.size(); ++i) {
      reads[i] = {layout_.SlotOffset(slot + i),
                  buffer.bytes().subspan(i * page_size, page_size)};
    }
    ReadWhatCanBeRead(disk_, disk_size, reads);
    for (const Transfer& read : reads) {
      if (const auto page = seal_.Check(read.bytes); page && read.status.ok()) {
        live.push_back({*page, slot});
        newest = std::max(newest, GetPageLsn(read.bytes));
      }
      ++slot;
    }
  }
  return live;
}

// A revived slot has no live neighbour. Leaving out a true one does no harm if
// its home is whole, because the sync that it belongs to has not returned.
std::vector<Journal::Entry> Journal::WithoutRevivedSlots(
    std::span<const Entry> live) const {
  const IoBuffer home(layout_.page_size());
  std::vector<Entry> kept;
  for (size_t i = 0; i < live.size(); ++i) {
    const auto [page, slot] = live[i];
    const bool has_neighbour =
        (i > 0 && live[i - 1].slot + 1 == slot) ||
        (i + 1 < live.size() && live[i + 1].slot == slot + 1);
    if (has_neighbour ||
        !disk_.Read(layout_.HomeOffset(page), home.bytes()).ok() ||
        home_seal_.Check(home.bytes()) != page) {
      kept.push_back(live[i]);
    }
  }
  return kept;
}

bool Journal::Contains(PageNumber page) const {
  if (size() == 0) return false;
  const MutexLock lock(mutex_);
  return latest_slot_.contains(page);
}

std::optional<uint32_t> Journal::Prepare(PageNumber page,
                                         std::span<std::byte> image) {
  seal_.Stamp(image, page);
  const MutexLock lock(mutex_);
  if (IsFull()) return std::nullopt;
  return next_slot_++;
}

void Journal::Record(PageNumber page, uint32_t slot) {
  const MutexLock lock(mutex_);
  // Abseil's map does not survive running out of memory while it grows, so it
  // never grows: a larger one takes its place.
  if (latest_slot_.size() >= latest_slot_.capacity() / 2) {
    latest_slot_ = SlotMap(latest_slot_.begin(), latest_slot_.end(),
                           std::max<size_t>(2 * latest_slot_.capacity(), 7));
  }
  latest_slot_[page] = slot;
  size_ = latest_slot_.size();
}

std::optional<absl::Status> Journal::Read(PageNumber page,
                                          std::span<std::byte> image) {
  if (!Contains(page)) return std::nullopt;
  const SharedLock no_reuse(reuse_mutex_);
  uint64_t offset = 0;
  {
    const MutexLock lock(mutex_);
    const auto found = latest_slot_.find(page);
    if (found == latest_slot_.end()) return std::nullopt;
    offset = layout_.SlotOffset(found->second);
  }
  BPOOL_RETURN_IF_ERROR(disk_.Read(offset, image));
  return Verify(page, image);
}

bool Journal::used() const {
  const MutexLock lock(mutex_);
  return next_slot_ > 0;
}

bool Journal::full() const {
  const MutexLock lock(mutex_);
  return IsFull();
}

bool Journal::IsFull() const {
  return !in_use_ ||
         next_slot_ >= (stay_among_pages_
                            ? layout_.SlotsAmongPages(map_.page_count())
                            : layout_.slots());
}

absl::Status Journal::CopyHome() {
  EmergencyVector<Entry> entries;
  {
    const MutexLock lock(mutex_);
    entries.reserve(latest_slot_.size());
    for (const auto& [page, slot] : latest_slot_)
      entries.push_back({page, slot});
  }
  std::ranges::sort(entries, {}, &Entry::slot);
  const IoBuffer buffer = IoBuffer::AtMost(
      std::min(entries.size() * layout_.page_size(), kCopyBytes));
  const size_t at_once = buffer.bytes().size() / layout_.page_size();
  for (std::span rest(entries); !rest.empty();) {
    const size_t count = std::min(at_once, rest.size());
    BPOOL_RETURN_IF_ERROR(CopyHome(rest.first(count), buffer.bytes()));
    rest = rest.subspan(count);
  }
  return absl::OkStatus();
}

absl::Status Journal::CopyHome(std::span<const Entry> entries,
                               std::span<std::byte> buffer) {
  const size_t page_size = layout_.page_size();
  EmergencyVector<Transfer> transfers(entries.size());
  for (size_t i = 0; i < entries.size(); ++i) {
    transfers[i] = {layout_.SlotOffset(entries[i].slot),
                    buffer.subspan(i * page_size, page_size)};
  }
  BPOOL_RETURN_IF_ERROR(RunTransfers(disk_, IoRequest::Kind::kRead, transfers));

  for (size_t i = 0; i < entries.size(); ++i) {
    BPOOL_RETURN_IF_ERROR(Verify(entries[i].page, transfers[i].bytes));
    home_seal_.Stamp(transfers[i].bytes, entries[i].page);
    transfers[i].offset = layout_.HomeOffset(entries[i].page);
  }
  std::ranges::sort(transfers, {}, &Transfer::offset);
  return RunTransfers(disk_, IoRequest::Kind::kWrite, transfers);
}

void Journal::Reset(const FileHeader& header) {
  {
    // First, so that new reads go home and cannot keep the lock below from us.
    const MutexLock lock(mutex_);
    latest_slot_ = SlotMap();
    size_ = 0;
    next_slot_ = 0;
    in_use_ = header.journal_in_use;
  }
  const MutexLock no_readers(reuse_mutex_);
  seal_ = PageSeal::ForJournal(header);
}

absl::Status Journal::Verify(PageNumber page,
                             std::span<const std::byte> image) const {
  if (seal_.Check(image) == page) return absl::OkStatus();
  return absl::DataLossError(
      absl::StrCat(disk_.name(), ": page ", page,
                   " is damaged in the journal: ", seal_.Diagnose(image)));
}

}  // namespace bpool::internal
