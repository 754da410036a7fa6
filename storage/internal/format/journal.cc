#include "bpool/storage/internal/format/journal.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/port/memory_region.h"
#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/io/io_batch.h"

namespace bpool::internal {
namespace {

// Slots pass through memory this much at a time.
constexpr size_t kCopyBytes = size_t{4} << 20;

}  // namespace

Journal::Journal(DiskManager& disk, const FileHeader& header)
    : disk_(disk),
      layout_(header),
      slots_(header.journal_slots),
      salt_(header.salt),
      seal_(PageSeal::ForJournal(header.salt, header.epoch)) {}

absl::Status Journal::Recover(const AllocationMap& map) {
  BPOOL_ASSIGN_OR_RETURN(const uint64_t disk_size, disk_.Size());
  const size_t page_size = layout_.page_size();
  const uint64_t start = layout_.SlotOffset(0);
  const uint64_t present = std::min<uint64_t>(
      slots_, (std::max(disk_size, start) - start) / page_size);
  const IoBuffer buffer(std::min(kMaxRequestBytes, present * page_size));
  for (uint32_t slot = 0; slot < present;) {
    std::span<std::byte> rest = buffer.bytes().first(
        std::min(buffer.bytes().size(), (present - slot) * page_size));
    BPOOL_RETURN_IF_ERROR(disk_.Read(layout_.SlotOffset(slot), rest));
    // Unsynced slots survive in any pattern, so a gap does not end the search.
    for (; !rest.empty(); rest = rest.subspan(page_size), ++slot) {
      if (const auto page = seal_.Check(rest.first(page_size))) {
        if (map.State(*page) == PageState::kWritten) Record(*page, slot);
      }
    }
  }
  // Even if no slot is valid, the epoch must end: one that is torn could be
  // made whole by a later write that is torn too.
  next_slot_ = slots_;
  return absl::OkStatus();
}

bool Journal::Contains(PageNumber page) const {
  if (size() == 0) return false;
  const std::lock_guard lock(mutex_);
  return latest_slot_.contains(page);
}

std::optional<uint32_t> Journal::Prepare(PageNumber page,
                                         std::span<std::byte> image) {
  seal_.Stamp(image, page);
  const std::lock_guard lock(mutex_);
  if (next_slot_ == slots_) return std::nullopt;
  return next_slot_++;
}

void Journal::Record(PageNumber page, uint32_t slot) {
  const std::lock_guard lock(mutex_);
  latest_slot_[page] = slot;
  size_ = latest_slot_.size();
}

std::optional<absl::Status> Journal::Read(PageNumber page,
                                          std::span<std::byte> image) {
  if (!Contains(page)) return std::nullopt;
  const std::shared_lock no_reuse(reuse_mutex_);
  std::unique_lock lock(mutex_);
  const auto found = latest_slot_.find(page);
  if (found == latest_slot_.end()) return std::nullopt;
  const uint64_t offset = layout_.SlotOffset(found->second);
  lock.unlock();
  BPOOL_RETURN_IF_ERROR(disk_.Read(offset, image));
  return Verify(page, image);
}

bool Journal::used() const {
  const std::lock_guard lock(mutex_);
  return next_slot_ > 0;
}

bool Journal::full() const {
  const std::lock_guard lock(mutex_);
  return next_slot_ == slots_;
}

absl::Status Journal::CopyHome() {
  std::vector<Entry> entries;
  {
    const std::lock_guard lock(mutex_);
    for (const auto& [page, slot] : latest_slot_)
      entries.push_back({page, slot});
  }
  std::ranges::sort(entries, {}, &Entry::slot);
  const size_t at_once =
      std::min(entries.size(), kCopyBytes / layout_.page_size());
  const IoBuffer buffer(at_once * layout_.page_size());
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
  std::vector<Transfer> transfers(entries.size());
  for (size_t i = 0; i < entries.size(); ++i) {
    transfers[i] = {layout_.SlotOffset(entries[i].slot),
                    buffer.subspan(i * page_size, page_size)};
  }
  BPOOL_RETURN_IF_ERROR(RunTransfers(disk_, IoRequest::Kind::kRead, transfers));

  for (size_t i = 0; i < entries.size(); ++i) {
    BPOOL_RETURN_IF_ERROR(Verify(entries[i].page, transfers[i].bytes));
    PageSeal::ForData(salt_).Stamp(transfers[i].bytes, entries[i].page);
    transfers[i].offset = layout_.HomeOffset(entries[i].page);
  }
  std::ranges::sort(transfers, {}, &Transfer::offset);
  return RunTransfers(disk_, IoRequest::Kind::kWrite, transfers);
}

void Journal::Reset(uint32_t epoch) {
  {
    // First, so that new reads go home and cannot keep the lock below from us.
    const std::lock_guard lock(mutex_);
    latest_slot_.clear();
    size_ = 0;
    next_slot_ = 0;
  }
  const std::lock_guard no_readers(reuse_mutex_);
  seal_ = PageSeal::ForJournal(salt_, epoch);
}

absl::Status Journal::Verify(PageNumber page,
                             std::span<const std::byte> image) const {
  if (seal_.Check(image) == page) return absl::OkStatus();
  return absl::DataLossError(
      absl::StrCat(disk_.name(), ": page ", page,
                   " is damaged in the journal: ", seal_.Diagnose(image)));
}

}  // namespace bpool::internal
