#include "bpool/engine/internal/salvage/remains.h"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/format/node.h"
#include "bpool/engine/internal/log/log_check.h"
#include "bpool/engine/internal/pager/free_list.h"
#include "bpool/engine/internal/pager/store_disk.h"
#include "bpool/storage/whole_pages.h"

namespace bpool::internal {
namespace {

// Works out from the marks what the store's header would have said of the log:
// where its ring lies, and a position at or before the last checkpoint.
std::pair<LogRing, Lsn> RingFromMarks(
    const LogLabel& label, std::span<const LogReader::FoundMark> marks) {
  LogRing ring = {{.salt = label.salt, .capacity = label.capacity}};
  const Lsn newest = marks.back().position;
  // The start of the lap before the newest mark's. It may be "negative", which
  // does not disturb differences.
  ring.origin =
      newest - (marks.back().offset - ring.first_offset()) - ring.capacity;
  const auto oldest = std::ranges::find_if(marks, [&](const auto& mark) {
    return newest - mark.position < ring.capacity &&
           ring.OffsetOf(mark.position) == mark.offset;
  });
  return {ring, oldest != marks.end() ? oldest->position : newest};
}

}  // namespace

absl::StatusOr<Remains> Remains::Gather(StoreFiles& files) {
  BPOOL_ASSIGN_OR_RETURN(auto pages, files.OpenPages(OpenMode::kReadOnly));
  const auto disk = std::make_shared<StoreDisk>(std::move(pages));
  Remains remains(disk);
  BPOOL_RETURN_IF_ERROR(remains.FindPages());

  absl::StatusOr<StoreHeader> header = absl::DataLossError("it is gone");
  if (PageBuffer page; remains.ReadNewest(kHeaderPage, page)) {
    header = StoreHeader::Decode(page, disk->name());
  }
  absl::Status log;
  if (absl::IsDataLoss(header.status())) {
    log = remains.ReplayLogWithoutHeader(files);
  } else if (!header.ok()) {
    return header.status();
  } else if (header->state == StoreHeader::State::kOpen) {
    log = remains.ReplayLog(files, *header);
  }
  if (absl::IsResourceExhausted(log)) return log;  // That is no damage.
  if (!log.ok()) remains.out_of_date_ = std::string(log.message());

  if ((!header.ok() || header->may_have_batch != 0) &&
      !remains.FindUnfinishedBatch() && remains.out_of_date_.empty()) {
    remains.out_of_date_ = absl::StrCat(
        disk->name(), " has lost a page that undoing a batch would need");
  }

  for (const auto& [page, content] : remains.redone_) {
    remains.NoteIfLeaf(remains.newest_[page], *content);
  }
  return remains;
}

std::optional<Remains::Version> Remains::Newest(PageNumber page) const {
  const auto found = newest_.find(page);
  if (found == newest_.end()) return std::nullopt;
  return found->second;
}

bool Remains::Read(const Version& version, PageBuffer& content) const {
  if (!version.offset) {
    content = *redone_.at(version.page);
    return true;
  }
  std::array<std::byte, kStorePageSize> image;
  if (!disk_->Read(*version.offset, image).ok()) return false;
  std::copy_n(image.begin(), content.size(), content.begin());
  return true;
}

bool Remains::ReadNewest(PageNumber page, PageBuffer& content) const {
  const std::optional<Version> version = Newest(page);
  return version && Read(*version, content);
}

bool Remains::Expand(std::string& value) const {
  const auto chain = OverflowReference::Decode(value);
  if (chain.size > newest_.size() * kPartSize) return false;
  const std::string tail(OverflowReference::TailOf(value));
  value.clear();
  PageBuffer content;
  for (PageNumber page = chain.first; value.size() < chain.size;
       page = LinkOf(content)) {
    if (!ReadNewest(page, content)) return false;
    const auto part = chain.PartIn(content, chain.size - value.size());
    if (!part) return false;
    value += *part;
  }
  value += tail;
  return true;
}

bool Remains::FindUnfinishedBatch() {
  PageBuffer content;
  if (!ReadNewest(kFreeListPage, content)) return false;
  const OverflowReference chain = LoadAt<FreeList::State>(content, 0).undo;
  if (chain.size == 0) return true;
  std::string bytes(Encoded(chain));
  if (Expand(bytes)) undo_ = Undo::Decode(std::move(bytes));
  return undo_ != nullptr;
}

absl::Status Remains::FindPages() {
  std::unordered_map<PageNumber, Version> in_journal;
  BPOOL_RETURN_IF_ERROR(
      FindWholePages(*disk_, kStorePageSize, [&](const WholePage& found) {
        const Version version = {found.number, GetPageLsn(found.image),
                                 found.offset};
        Version& newest =
            (found.in_journal ? in_journal : newest_)[found.number];
        if (version.lsn >= newest.lsn) newest = version;
        newest_on_disk_ = std::max(newest_on_disk_, version.lsn);
        NoteIfLeaf(version, found.image.first(kPageBytes));
      }));
  for (const auto& [page, version] : in_journal) {
    if (version.lsn >= newest_[page].lsn) newest_[page] = version;
  }
  return absl::OkStatus();
}

void Remains::NoteIfLeaf(const Version& version, Bytes content) {
  const NodeView node(content);
  if (version.page < kRootPage || node.level() != 0 || !node.Check().ok())
    return;
  leaves_.push_back(
      {version, std::string(node.lower()), std::string(node.upper())});
}

absl::Status Remains::ReplayLog(StoreFiles& files, const StoreHeader& header) {
  BPOOL_ASSIGN_OR_RETURN(const auto disk,
                         files.OpenLogToRecover(header, OpenMode::kReadOnly));
  BPOOL_ASSIGN_OR_RETURN(LogReader log, LogReader::Open(*disk));
  return Replay(log, header.ring(), header.redo_from);
}

absl::Status Remains::ReplayLogWithoutHeader(StoreFiles& files) {
  absl::Status unknown = absl::DataLossError(
      absl::StrCat(disk_->name(),
                   " has lost its header, and no log that can be read "
                   "without it is at hand, so it is not known whether the "
                   "store was closed"));
  const auto disk = files.OpenLog(OpenMode::kReadOnly);
  if (absl::IsResourceExhausted(disk.status())) return disk.status();
  if (!disk.ok()) return unknown;
  BPOOL_ASSIGN_OR_RETURN(LogReader log, LogReader::Open(**disk));
  BPOOL_ASSIGN_OR_RETURN(const std::optional<LogLabel> label, log.ReadLabel());
  if (!label || label->format != kStoreFormat) return unknown;
  const std::vector<LogReader::FoundMark> marks = log.FindMarks(label->salt);
  if (marks.empty()) return absl::OkStatus();  // Nothing has been logged.
  if (label->capacity <= kMaxRecord || label->capacity % kLogBlock != 0) {
    return unknown;
  }
  const auto [ring, start] = RingFromMarks(*label, marks);
  return Replay(log, ring, start);
}

absl::Status Remains::Replay(LogReader& log, const LogRing& ring, Lsn start) {
  const Lsn synced =
      std::min(FindProofOfSync(log, ring, start), start + ring.capacity);
  Lsn last_gap = 0;
  const auto redo = [&](Lsn lsn, std::span<const Change> changes) {
    NoteWrite(lsn, changes);
    for (const Change& change : changes) Redo(lsn, change, last_gap);
    return absl::OkStatus();
  };
  for (Lsn position = start;; last_gap = position) {
    BPOOL_ASSIGN_OR_RETURN(const LogReader::Stop stop,
                           log.WalkChanges(ring, position, redo));
    // A checksum holds only at the record's own position, so the next whole
    // record is found by trying each byte.
    for (position = stop.position + 1; position <= synced; ++position) {
      const absl::StatusOr<Bytes> record = log.RecordAt(ring, position);
      if (record.ok() && !record->empty()) break;
    }
    if (position > synced) break;
  }
  return FindEndOfLog(log, ring, start, newest_on_disk_).status();
}

// The user's write is the first change of its record. A split or a merge starts
// with another type.
void Remains::NoteWrite(Lsn lsn, std::span<const Change> changes) {
  const Change& change = changes.front();
  if (change.type == Change::Type::kPut ||
      change.type == Change::Type::kPutReference ||
      change.type == Change::Type::kErase) {
    writes_[std::string(change.first)] = {lsn, change.type,
                                          std::string(change.second)};
  }
}

// `last_gap` is where the log's latest missing records end, or 0.
void Remains::Redo(Lsn lsn, const Change& change, Lsn last_gap) {
  const std::optional<Version> newest = Newest(change.page);
  if (newest && newest->lsn >= lsn) return;
  auto content = std::make_unique<PageBuffer>();
  // Only an image stands by itself. Any other change builds on all before it.
  if (change.type != Change::Type::kImage &&
      (!newest || newest->lsn < last_gap || !Read(*newest, *content))) {
    return;
  }
  if (!ApplyChange(change, *content)) {
    out_of_date_ = absl::StrCat(disk_->name(), ": page ", change.page,
                                " does not suit a change in the log");
    return;
  }
  newest_[change.page] = {change.page, lsn, std::nullopt};
  redone_[change.page] = std::move(content);
}

}  // namespace bpool::internal
