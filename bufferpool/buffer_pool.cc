#include "bpool/bufferpool/buffer_pool.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool.h"
#include "bpool/storage/internal/format/file_header.h"

namespace bpool {
namespace {

using internal::FileUse;
using internal::FrameState;
using internal::PoolLock;

absl::Status CheckOptions(const BufferPoolOptions& options) {
  BPOOL_RETURN_IF_ERROR(internal::CheckPageSize(options.page_size));
  if (options.frames == 0) {
    return absl::InvalidArgumentError("a pool needs at least 1 frame, not 0");
  }
  if (options.max_frames != 0 && options.max_frames < options.frames) {
    return absl::InvalidArgumentError(
        absl::StrCat("max_frames is ", options.max_frames,
                     ", which is less than frames, ", options.frames));
  }
  if (const size_t most = std::max(options.frames, options.max_frames);
      most > kMaxFrames) {
    return absl::ResourceExhaustedError(
        absl::StrCat("a pool of ", most, " frames needs too much memory; the ",
                     "limit is ", kMaxFrames, " frames"));
  }
  return internal::CheckFitsInMemory(options.frames, options.page_size);
}

absl::StatusOr<std::unique_ptr<Replacer>> ReplacerFor(
    const BufferPoolOptions& options) {
  if (!options.make_replacer) return MakeReplacer(options.policy);
  if (auto replacer = options.make_replacer()) return replacer;
  return absl::InvalidArgumentError("make_replacer returned null");
}

FrameInfo Describe(FrameId id, PageId page, FrameState state) {
  return {.frame = id,
          .page = page,
          .pin_count = static_cast<uint32_t>((state & internal::kPins) /
                                             internal::kOnePin),
          .dirty = (state & (internal::kDirty | internal::kWriting)) != 0,
          .loading = (state & internal::kLoading) != 0};
}

}  // namespace

absl::StatusOr<std::unique_ptr<BufferPool>> BufferPool::Create(
    const BufferPoolOptions& options) {
  BPOOL_RETURN_IF_ERROR(CheckOptions(options));
  BPOOL_ASSIGN_OR_RETURN(std::unique_ptr<Replacer> replacer,
                         ReplacerFor(options));
  BPOOL_ASSIGN_OR_RETURN(
      internal::FrameTable table,
      internal::FrameTable::Create(std::max(options.frames, options.max_frames),
                                   options.page_size));
  return std::unique_ptr<BufferPool>(
      new BufferPool(std::make_unique<internal::Pool>(options, std::move(table),
                                                      std::move(replacer))));
}

BufferPool::BufferPool(std::unique_ptr<internal::Pool> pool)
    : pool_(std::move(pool)), hit_path_(pool_->state.hit_path) {}

BufferPool::~BufferPool() {
  if (CheckNotInherited().ok()) {
    internal::ShutDown(std::move(pool_));
  } else {
    internal::KeepForEver(pool_.release());
  }
}

absl::StatusOr<FileId> BufferPool::OpenFile(const std::string& path,
                                            OpenMode mode) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  BPOOL_ASSIGN_OR_RETURN(
      std::unique_ptr<PageFile> file,
      PageFile::Open(path, {.mode = mode, .page_size = page_size()}));
  return AttachFile(std::move(file));
}

absl::StatusOr<FileId> BufferPool::AttachFile(std::unique_ptr<PageFile> file,
                                              LogHook log_hook) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  if (file == nullptr) return absl::InvalidArgumentError("the file is null");
  if (file->page_size() != page_size()) {
    return absl::InvalidArgumentError(
        absl::StrCat(file->name(), " has a page size of ", file->page_size(),
                     ", and the pool of ", page_size()));
  }
  const PoolLock lock(pool_->state.mutex);
  return pool_->state.files.Add(std::move(file), std::move(log_hook));
}

absl::StatusOr<PageNumber> BufferPool::PageCount(FileId file) const {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  const PoolLock lock(pool_->state.mutex);
  BPOOL_ASSIGN_OR_RETURN(const auto* open, pool_->state.files.Find(file));
  return open->pages->page_count();
}

bool BufferPool::IsAllocated(PageId page) const {
  if (!CheckNotInherited().ok()) return false;
  const PoolLock lock(pool_->state.mutex);
  return pool_->state.files.FindAllocated(page).ok();
}

absl::Status BufferPool::CheckCrashSafety(FileId file) const {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  BPOOL_ASSIGN_OR_RETURN(const FileUse use, FileUse::Begin(pool_->state, file));
  return use->pages->CheckCrashSafety();
}

absl::Status BufferPool::CloseFile(FileId file) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  return internal::CloseFile(*pool_, file);
}

absl::Status BufferPool::Close() {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  BPOOL_RETURN_IF_ERROR(internal::CheckNoPins(*pool_, std::nullopt));
  return pool_->state.ForEachFile([&](FileId id) { return CloseFile(id); });
}

absl::StatusOr<ExclusiveGuard> BufferPool::NewPage(FileId file,
                                                   const FetchOptions& options,
                                                   Caller caller) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  BPOOL_ASSIGN_OR_RETURN(const auto fetched,
                         internal::NewPage(*pool_, file, options, nullptr));
  return pool_->Adopt<ExclusiveGuard>(fetched.frame, caller);
}

absl::Status BufferPool::DeletePage(PageId page, Lsn lsn) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  return internal::DeletePage(*pool_, page, lsn);
}

absl::Status BufferPool::CopyPage(PageId page, std::span<std::byte> data) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  return internal::CopyPage(*pool_, page, data);
}

void BufferPool::Prefetch(std::span<const PageId> pages) {
  if (!CheckNotInherited().ok()) return;
  pool_->fetcher.Prefetch(pages);
}

absl::Status BufferPool::FlushPage(PageId page) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  internal::PoolState& state = pool_->state;
  BPOOL_ASSIGN_OR_RETURN(const FileUse file,
                         FileUse::Begin(state, page.file()));
  BPOOL_RETURN_IF_ERROR(file->parts().CheckAllocated(page.number()));
  PoolLock lock(state.mutex);
  internal::Placement resident = {page, state.frames().Find(page)};
  lock.unlock();
  if (resident.frame != kNoFrame) {
    BPOOL_RETURN_IF_ERROR(pool_->write_back.WriteAll({&resident, 1}));
  }
  return internal::WriteBack::Sync(*file);
}

absl::Status BufferPool::FlushFile(FileId file) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  BPOOL_ASSIGN_OR_RETURN(const FileUse use, FileUse::Begin(pool_->state, file));
  absl::Status status = pool_->write_back.Flush(file, *use);
  const PoolLock lock(pool_->state.mutex);
  pool_->background_writer.ForgetErrorIfHealed();
  return status;
}

absl::Status BufferPool::FlushAll() {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  return pool_->state.ForEachFile([&](FileId id) { return FlushFile(id); });
}

absl::StatusOr<Lsn> BufferPool::OldestUnsyncedLsn(FileId file) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  BPOOL_ASSIGN_OR_RETURN(const FileUse use, FileUse::Begin(pool_->state, file));
  return pool_->write_back.OldestUnsynced(file, *use);
}

absl::Status BufferPool::Resize(size_t frames) {
  BPOOL_RETURN_IF_ERROR(CheckNotInherited());
  return internal::Resize(*pool_, frames);
}

PoolStats BufferPool::Stats() const {
  if (!CheckNotInherited().ok()) return {};
  internal::PoolState& state = pool_->state;
  PoolLock lock(state.mutex);
  PoolStats stats = {.hits = state.directory.hit_feed().hits(),
                     .misses = state.misses,
                     .evictions = state.directory.evictions(),
                     .reads = state.reads,
                     .writes = pool_->write_back.writes(),
                     .failed_writes = pool_->write_back.failed_writes(),
                     .write_stalls = state.write_stalls,
                     .frames = state.directory.capacity(),
                     .resident = state.directory.resident()};
  lock.unlock();
  state.ForEachResident([&](FrameId id, PageId page, FrameState frame_state) {
    const FrameInfo info = Describe(id, page, frame_state);
    if (info.pin_count > 0) ++stats.pinned;
    if (info.dirty) ++stats.dirty;
  });
  return stats;
}

std::vector<FrameInfo> BufferPool::Snapshot() const {
  if (!CheckNotInherited().ok()) return {};
  std::vector<FrameInfo> frames;
  pool_->state.ForEachResident([&](FrameId id, PageId page, FrameState state) {
    frames.push_back(Describe(id, page, state));
  });
  return frames;
}

std::optional<FrameInfo> BufferPool::Inspect(PageId page) const {
  if (!CheckNotInherited().ok()) return std::nullopt;
  const PoolLock lock(pool_->state.mutex);
  const FrameId id = hit_path_.frames.Find(page);
  if (id == kNoFrame) return std::nullopt;
  return Describe(id, page, hit_path_.frames[id].state.load());
}

BufferPool::Fetched BufferPool::FetchSlowly(PageId page,
                                            internal::LatchMode mode,
                                            const FetchOptions& options) {
  if (absl::Status usable = CheckNotInherited(); !usable.ok()) {
    return {.error = new absl::Status(std::move(usable))};
  }
  const auto fetched = pool_->fetcher.Fetch({page, mode, options});
  if (!fetched.ok()) return {.error = new absl::Status(fetched.status())};
  return {.frame = fetched->frame};
}

void BufferPool::RecordHit(const internal::Frame& frame, PageId page,
                           AccessHint hint, bool is_write) {
  pool_->state.RecordPlainHit(
      {page, hit_path_.frames.IdOf(frame), hint, is_write});
}

void BufferPool::DrainHits() { pool_->state.DrainHits(); }

}  // namespace bpool
