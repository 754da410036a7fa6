#include "bpool/bufferpool/internal/state/file_table.h"

#include "absl/strings/str_cat.h"
#include "bpool/base/unshared_status.h"
#include "bpool/bufferpool/internal/hit/thread_table.h"

namespace bpool::internal {

FileUse::~FileUse() {
  if (empty()) return;
  --*users_;
  if (slot_->usable_id.load() != FileId{}) return;
  const MutexLock lock(slot_->table->mutex_);
  slot_->table->changed_.NotifyAll();
}

FileTable::FileTable(const FrameTable& frames) : frames_(frames) {
  index_ = indexes_.emplace_back(std::make_unique<Index>(4)).get();
}

absl::StatusOr<FileId> FileTable::Add(std::unique_ptr<PageFile> pages,
                                      LogHook log_hook) {
  // It is declared before the lock, so that if anything fails, the page file is
  // closed without it.
  std::shared_ptr<Entry> file;
  const MutexLock lock(mutex_);
  if (files_.size() >= index_.load()->size() / 2) GrowIndex();
  const bool is_raw = PageFileParts::Of(*pages).kind == FileKind::kRaw;
  FileId id{};
  Slot* slot = nullptr;
  do {
    if (last_id_ + 1 == kRawFileBit) {
      return absl::ResourceExhaustedError("this pool has run out of file ids");
    }
    id = FileId{++last_id_ | (is_raw ? kRawFileBit : 0)};
    slot = SlotFor(id);
  } while (slot != nullptr && slot->id.load() != FileId{});

  if (slot == nullptr) {
    slot = slots_.emplace_back(std::make_unique<Slot>()).get();
    slot->table = this;
    Index& index = *index_.load();
    index[last_id_ & (index.size() - 1)] = slot;
  }
  file = std::make_shared<Entry>(id, std::move(pages), std::move(log_hook),
                                 frames_);
  files_.emplace(id, file);
  slot->file = file.get();
  slot->id = id;
  slot->usable_id = id;
  return id;
}

void FileTable::GrowIndex() {
  auto grown = std::make_unique<Index>(2 * index_.load()->size());
  for (const auto& [id, file] : files_) {
    (*grown)[static_cast<uint32_t>(id) & (grown->size() - 1)] = SlotFor(id);
  }
  index_ = indexes_.emplace_back(std::move(grown)).get();
}

absl::Status FileTable::NotOpen(FileId id) {
  return absl::NotFoundError(absl::StrCat("file ", static_cast<uint32_t>(id),
                                          " is not open in this pool"));
}

absl::Status FileTable::BeingClosed(FileId id) {
  return absl::UnavailableError(absl::StrCat("file ", static_cast<uint32_t>(id),
                                             " is being closed or truncated"));
}

FileUse FileTable::TryUse(FileId id) const {
  Slot* const slot = SlotFor(id);
  if (slot == nullptr || id == FileId{}) return {};
  FileUse use;
  use.slot_ = slot;
  use.users_ = &slot->users[this_thread_slot % slot->users.size()].count;
  ++*use.users_;
  if (slot->usable_id.load() != id) return {};
  return use;
}

absl::StatusOr<FileUse> FileTable::Use(FileId id) const {
  while (true) {
    if (FileUse use = TryUse(id); !use.empty()) return use;
    const MutexLock lock(mutex_);
    const auto found = files_.find(id);
    if (found == files_.end()) return NotOpen(id);
    const Entry& file = *found->second;
    if (file.closing_) return BeingClosed(id);
    if (file.lost_changes_) {
      return absl::FailedPreconditionError(absl::StrCat(
          file.name, " has lost changes to a failed sync, and must be closed"));
    }
    // A closing has just been given up.
  }
}

OpenFile* FileTable::Get(FileId id) const {
  const Slot* const slot = SlotFor(id);
  return slot != nullptr && slot->id.load() == id ? slot->file.load() : nullptr;
}

absl::StatusOr<std::shared_ptr<FileTable::Entry>> FileTable::Share(
    FileId id) const {
  const MutexLock lock(mutex_);
  const auto found = files_.find(id);
  if (found == files_.end()) return NotOpen(id);
  return found->second;
}

std::shared_ptr<FileTable::Entry> FileTable::ShareFirst() const {
  const MutexLock lock(mutex_);
  return files_.empty() ? nullptr : files_.begin()->second;
}

EmergencyVector<std::shared_ptr<FileTable::Entry>> FileTable::ShareAll() const {
  const MutexLock lock(mutex_);
  EmergencyVector<std::shared_ptr<Entry>> all;
  all.reserve(files_.size());
  for (const auto& [id, file] : files_) all.push_back(file);
  return all;
}

size_t FileTable::CountUnwrittenPages() const {
  const MutexLock lock(mutex_);
  size_t pages = 0;
  for (const auto& [id, file] : files_) pages += file->unwritten_pages.load();
  return pages;
}

absl::Status FileTable::BeginClosing(Entry& file) {
  const MutexLock lock(mutex_);
  if (file.closed_with_) return NotOpen(file.id);
  if (file.closing_) return BeingClosed(file.id);
  file.closing_ = true;
  SlotFor(file.id)->usable_id = FileId{};
  return absl::OkStatus();
}

bool FileTable::AwaitUsers(const Entry& file, Deadline deadline) {
  const MutexLock lock(mutex_);
  for (const Slot::Users& users : SlotFor(file.id)->users) {
    while (users.count.load() > 0) {
      if (!changed_.Wait(mutex_, deadline)) return false;
    }
  }
  return true;
}

void FileTable::NoteLostChanges(Entry& file) {
  const MutexLock lock(mutex_);
  file.lost_changes_ = true;
}

void FileTable::GiveUpClosing(Entry& file) {
  const MutexLock lock(mutex_);
  file.closing_ = false;
  if (!file.lost_changes_) SlotFor(file.id)->usable_id = file.id;
  changed_.NotifyAll();
}

void FileTable::FinishClosing(Entry& file, const absl::Status& outcome) {
  file.pages.reset();
  const MutexLock lock(mutex_);
  file.closed_with_ = Unshared(outcome);
  Slot& slot = *SlotFor(file.id);
  slot.id = slot.usable_id = FileId{};
  files_.erase(file.id);
  changed_.NotifyAll();
}

std::optional<absl::Status> FileTable::AwaitClosing(const Entry& file) {
  const MutexLock lock(mutex_);
  while (file.closing_ && !file.closed_with_) changed_.Wait(mutex_);
  if (!file.closed_with_) return std::nullopt;
  return Unshared(*file.closed_with_);
}

}  // namespace bpool::internal
