// Copying a page out of the pool, or past it.

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "bpool/base/emergency_memory.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"

namespace bpool::internal {
namespace {

// Reads the page from its file, unless it is resident. Returns whether it did.
absl::StatusOr<bool> ReadIfAbsent(SharedState& state, PageId page,
                                  std::span<std::byte> data) {
  BPOOL_ASSIGN_OR_RETURN(const FileUse file, state.files.Use(page.file()));
  // The file has the latest version of a page that is absent. Another thread
  // may load and change the page right after this look, but cannot write it.
  const MutexLock no_writes(file->frameless_read_mutex);
  if (state.page_table.Find(page) != kNoFrame) return false;
  if (file->parts().map->State(page.number()) == PageState::kWritten)
    state.Count(*file, Counter::kReads);
  const IoBuffer image(state.frames.page_size());
  BPOOL_RETURN_IF_ERROR(file->pages->Read(page.number(), image.bytes()));
  // If NewPage has made the page meanwhile, its zeros are not for us to see.
  if (state.page_table.Find(page) != kNoFrame) return false;
  std::ranges::copy(image.bytes().first(data.size()), data.begin());
  return true;
}

}  // namespace

absl::Status CopyPage(PoolParts& pool, PageId page, std::span<std::byte> data) {
  FrameTable& frames = pool.state.frames;
  if (data.size() != frames.DataSize(page)) {
    return absl::InvalidArgumentError(
        absl::StrCat("a page has ", frames.DataSize(page),
                     " bytes of data, not ", data.size()));
  }
  while (true) {
    BPOOL_ASSIGN_OR_RETURN(const bool read,
                           ReadIfAbsent(pool.state, page, data));
    if (read) return absl::OkStatus();
    BPOOL_ASSIGN_OR_RETURN(
        const FrameId frame,
        pool.fetcher.Fetch({.page = page,
                            .mode = LatchMode::kShared,
                            .options = {.only_if_resident = true}}));
    if (frame == kNoFrame) {  // It is loading, or has just been evicted.
      const FrameId loading = pool.state.page_table.Find(page);
      if (loading != kNoFrame)
        BPOOL_RETURN_IF_ERROR(pool.io_waits.Await({page, loading}));
      continue;
    }
    std::ranges::copy(frames.image(frame).first(data.size()), data.begin());
    frames[frame].Release<LatchMode::kShared>();
    return absl::OkStatus();
  }
}

}  // namespace bpool::internal
