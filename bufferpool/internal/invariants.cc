// Checks that the parts of a quiet pool agree with each other.

#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"

namespace bpool::internal {
namespace {

struct PagesSeen {
  size_t unwritten = 0;
  size_t failed = 0;
};

struct Tally {
  size_t resident = 0;
  size_t pinned = 0;
  size_t reading_ahead = 0;
  std::map<FileId, PagesSeen> by_file;
};

absl::Status Expect(bool holds, const char* what) {
  return holds
             ? absl::OkStatus()
             : absl::InternalError(absl::StrCat("it is not true that ", what));
}

absl::Status CheckFrame(SharedState& pool, FrameId id, Tally& tally) {
  const Frame& frame = pool.frames[id];
  const FrameState state = frame.state.load();
  const auto has = [state](FrameState flags) { return (state & flags) != 0; };
  const uint32_t version = frame.version.load();
  BPOOL_RETURN_IF_ERROR(Expect(
      !has(kSleepers | kLatchPromised | kCopying | kWriting | kUnannounced),
      "nothing waits for it, and nothing is under way"));
  const FrameTable::Changes& changes = pool.frames.changes(id);
  BPOOL_RETURN_IF_ERROR(
      Expect(has(kDirty) || (changes.since_copy == 0 && changes.in_copy == 0 &&
                             !has(kWriteFailed)),
             "only a dirty page has unwritten changes"));
  if (!has(kResident)) {
    return Expect(
        !has(~(kWatched | kGeneration)) && (version == 0 || version % 2 == 1),
        "a free frame is empty, and its version odd (rules 2 and 4)");
  }

  const PageId page = frame.page.load();
  OpenFile* const file = pool.files.Get(page.file());
  BPOOL_RETURN_IF_ERROR(Expect(file != nullptr, "its file is open (rule 10)"));
  const std::pair<bool, const char*> rules[] = {
      {has(kPins) || !has(kExclusiveLatch | kReaders),
       "a latch has a pin (rule 1)"},
      {!has(kExclusiveLatch) || (has(kDirty) && !has(kReaders)),
       "a writer is alone, on a dirty page"},
      {(version % 2 == 1) == has(kLoading | kExclusiveLatch),
       "its version is odd while its bytes can change (rule 4)"},
      {has(kLoading) == has(kReadAhead),
       "a page that is loading has a read to finish"},
      {pool.page_table.FindQuickly(page) == id, "the page table leads to it"},
      {file->pages->IsAllocated(page.number()), "its page is allocated"},
      {file->resident.MayContain(id), "its file can find it"},
      {!has(kDirty) || file->unwritten.MayContain(id), "a flush can find it"}};
  for (const auto& [holds, what] : rules)
    BPOOL_RETURN_IF_ERROR(Expect(holds, what));

  ++tally.resident;
  if (has(kPins)) ++tally.pinned;
  if (has(kReadAhead)) ++tally.reading_ahead;
  if (has(kDirty)) ++tally.by_file[file->id].unwritten;
  if (has(kWriteFailed)) ++tally.by_file[file->id].failed;
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckInvariants(PoolParts& pool) {
  pool.background_writer.AwaitIdle();
  const size_t pinned = pool.state.census.CountPinned();
  const auto files = pool.state.files.ShareAll();
  Directory& directory = pool.state.directory;
  const MutexLock lock(directory.replacer_mutex);
  directory.Gather();

  Tally tally;
  for (size_t i = 0; i < pool.state.frames.max_frames(); ++i) {
    const absl::Status status = CheckFrame(pool.state, ToFrameId(i), tally);
    if (!status.ok())
      return absl::InternalError(
          absl::StrCat("frame ", i, ": ", status.message()));
  }
  for (const auto& file : files) {
    const PagesSeen& seen = tally.by_file[file->id];
    BPOOL_RETURN_IF_ERROR(
        Expect(seen.unwritten == file->unwritten_pages &&
                   seen.failed == file->health.failed_pages(),
               "each file knows how many of its pages are unwritten"));
  }
  const std::pair<bool, const char*> rules[] = {
      {tally.resident <= directory.capacity(), "the pages fit the capacity"},
      {tally.resident == directory.free_frames.taken(),
       "every frame without a page is free"},
      {tally.resident == directory.replacer.size(),
       "the replacer knows every page"},
      {tally.pinned == pinned, "the census counts every pinned frame (rule 9)"},
      {tally.reading_ahead == pool.async_reads.pages_loading(),
       "every read-ahead is counted"}};
  for (const auto& [holds, what] : rules)
    BPOOL_RETURN_IF_ERROR(Expect(holds, what));
  return absl::OkStatus();
}

}  // namespace bpool::internal
