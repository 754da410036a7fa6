// Flushing a page, a file, and all files.

#include <algorithm>
#include <array>
#include <atomic>
#include <optional>
#include <thread>

#include "bpool/base/emergency_memory.h"
#include "bpool/base/port/process/thread.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"

namespace bpool::internal {
namespace {

// A device does well with this many streams of writes and syncs.
constexpr size_t kMostHelpers = 15;

struct FileToFlush {
  std::shared_ptr<FileTable::Entry> file;
  std::optional<absl::Status> outcome;
};

bool HasWrites(SharedState& state, FileId id) {
  const FileUse file = state.files.TryUse(id);
  return !file.empty() && !file->is_temporary &&
         (file->unwritten_pages.load() > 0 ||
          file->parts().committer.has_unsynced_writes());
}

// Flushes the files on several threads. Those that it would have to wait for
// get no outcome: only the caller's own thread can tell if it waits for itself.
void FlushSideBySide(PoolParts& pool, std::span<FileToFlush> files) {
  const auto busy = static_cast<size_t>(
      std::ranges::count_if(files, [&](const FileToFlush& entry) {
        return HasWrites(pool.state, entry.file->id);
      }));
  if (busy < 2) return;
  std::atomic<size_t> next = 0;
  const auto work = [&] {
    for (size_t i = next++; i < files.size(); i = next++) {
      const FileUse file = pool.state.files.TryUse(files[i].file->id);
      if (!file.empty())
        files[i].outcome = pool.write_back.FlushUnlessLatched(*file);
    }
  };
  std::array<std::thread, kMostHelpers> helpers;
  for (std::thread& helper :
       std::span(helpers).first(std::min(busy - 1, kMostHelpers))) {
    helper = TryStartThread([&work] { work(); });
  }
  work();
  for (std::thread& helper : helpers) {
    if (helper.joinable()) helper.join();
  }
}

}  // namespace

absl::Status FlushPage(PoolParts& pool, PageId page) {
  BPOOL_ASSIGN_OR_RETURN(const FileUse file, pool.state.files.Use(page.file()));
  BPOOL_RETURN_IF_ERROR(file->parts().CheckAllocated(page.number()));
  if (file->is_temporary) return absl::OkStatus();
  Placement resident = {page, pool.state.page_table.Find(page)};
  if (resident.frame != kNoFrame)
    BPOOL_RETURN_IF_ERROR(pool.write_back.WriteAll({&resident, 1}));
  return pool.write_back.Sync(*file);
}

absl::Status FlushFile(PoolParts& pool, FileId id) {
  BPOOL_ASSIGN_OR_RETURN(const FileUse file, pool.state.files.Use(id));
  return pool.write_back.Flush(*file);
}

absl::Status FlushAll(PoolParts& pool) {
  EmergencyVector<FileToFlush> files;
  for (auto& file : pool.state.files.ShareAll())
    files.push_back({std::move(file)});
  FlushSideBySide(pool, files);
  absl::Status first_error;
  for (const FileToFlush& entry : files) {
    first_error.Update(entry.outcome ? *entry.outcome
                                     : UnlessClosed(pool, *entry.file, [&] {
                                         return FlushFile(pool, entry.file->id);
                                       }));
  }
  return first_error;
}

}  // namespace bpool::internal
