#include "bpool/bufferpool/internal/state/pool_state.h"

#include "bpool/base/status_macros.h"
#include "bpool/base/unshared_status.h"

namespace bpool::internal {
namespace {

HitLogs::Mode HitLogModeFor(const BufferPoolOptions& options) {
  if (options.recorder != nullptr) return HitLogs::Mode::kNoLogs;
  return options.track_pins ? HitLogs::Mode::kOutOfLine
                            : HitLogs::Mode::kInline;
}

}  // namespace

PoolState::PoolState(FrameTable table, std::unique_ptr<Replacer> replacer,
                     const BufferPoolOptions& options)
    : hit_path{std::move(table), HitLogs(HitLogModeFor(options)),
               options.track_pins},
      recorder(options.recorder),
      directory(hit_path, std::move(replacer), options.frames) {}

void PoolState::ForEachResident(
    absl::FunctionRef<void(FrameId, PageId, FrameState)> visit) {
  PoolLock lock(mutex);
  const size_t used = directory.frames_used();
  lock.unlock();
  for (size_t i = 0; i < used; ++i) {
    const Frame& frame = frames()[ToFrameId(i)];
    const PageId page = frame.page.load();
    const FrameState state = frame.state.load();
    if ((state & kResident) != 0 && page != PageId() && frame.Holds(page)) {
      visit(ToFrameId(i), page, state);
    }
  }
}

std::vector<Placement> PoolState::Select(
    absl::FunctionRef<bool(PageId, FrameState)> wanted) {
  std::vector<Placement> selected;
  ForEachResident([&](FrameId id, PageId page, FrameState state) {
    if (wanted(page, state)) selected.push_back({page, id});
  });
  return selected;
}

absl::Status PoolState::ForEachFile(
    absl::FunctionRef<absl::Status(FileId)> visit) {
  PoolLock lock(mutex);
  absl::Status first_error;
  for (const auto& entry : files.All()) {
    const OpenFile& file = *entry.second;
    absl::Status status;
    do {
      file_released.wait(lock,
                         [&] { return !file.closing || file.closed_with; });
      if (file.closed_with) {
        status = Unshared(*file.closed_with);
        break;
      }
      lock.unlock();
      status = visit(entry.first);
      lock.lock();
    } while (status == FileTable::BeingClosed(entry.first) ||
             (file.closed_with && status == FileTable::NotOpen(entry.first)));
    first_error.Update(status);
  }
  return first_error;
}

absl::StatusOr<FileUse> FileUse::Begin(PoolState& pool, FileId id) {
  const PoolLock lock(pool.mutex);
  BPOOL_ASSIGN_OR_RETURN(OpenFile* const file, pool.files.Find(id));
  ++file->users;
  return FileUse(pool, *file);
}

FileUse::~FileUse() {
  if (file_ == nullptr) return;
  const PoolLock lock(pool_.mutex);
  if (--file_->users == 0) pool_.file_released.notify_all();
}

}  // namespace bpool::internal
