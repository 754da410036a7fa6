#include "bpool/bufferpool/buffer_pool.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"
#include "bpool/storage/internal/file/file_space.h"
#include "bpool/storage/internal/format/file_header.h"

namespace bpool {
namespace {

using internal::FileUse;
using internal::FrameState;
using internal::MutexLock;
using internal::PoolParts;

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
  if (std::isnan(options.scan_share) || options.scan_share <= 0 ||
      options.scan_share > 1) {
    return absl::InvalidArgumentError(
        absl::StrCat("scan_share is ", options.scan_share,
                     ", and must be above 0 and at most 1"));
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
          .dirty = (state & internal::kUnwritten) != 0,
          .loading = (state & internal::kLoading) != 0};
}

// Holds the error of a slow fetch until TakeError, which follows at once. So
// the error needs no memory, and the thread no destructor for it.
absl::Status* HoldError(absl::Status error) {
  alignas(absl::Status) constinit thread_local std::byte
      room[sizeof(absl::Status)] = {};
  return new (room) absl::Status(std::move(error));
}

}  // namespace

absl::StatusOr<std::unique_ptr<BufferPool>> BufferPool::Create(
    const BufferPoolOptions& options) {
  return internal::CatchOutOfMemory(
      [&]() -> absl::StatusOr<std::unique_ptr<BufferPool>> {
        BPOOL_RETURN_IF_ERROR(CheckOptions(options));
        BPOOL_ASSIGN_OR_RETURN(std::unique_ptr<Replacer> replacer,
                               ReplacerFor(options));
        auto parts = std::make_unique<PoolParts>(options, std::move(replacer));
        std::unique_ptr<internal::SizeAdvisor> advisor;
        if (options.advise) {
          BPOOL_ASSIGN_OR_RETURN(advisor, internal::SizeAdvisor::Create([&] {
                                   return ReplacerFor(options);
                                 }));
        }
        internal::Directory& directory = parts->state.directory;
        {
          const MutexLock lock(directory.replacer_mutex);
          directory.feed.advisor = std::move(advisor);
          BPOOL_RETURN_IF_ERROR(directory.SetCapacity(options.frames));
        }
        return std::unique_ptr<BufferPool>(new BufferPool(std::move(parts)));
      });
}

BufferPool::BufferPool(std::unique_ptr<PoolParts> parts)
    : parts_(std::move(parts)), state_(parts_->state) {}

BufferPool::~BufferPool() {
  if (state_.process.inherited()) {
    internal::KeepForEver(parts_.release());
  } else {
    internal::ShutDown(std::move(parts_));
  }
}

absl::StatusOr<FileId> BufferPool::OpenFile(const std::string& path,
                                            OpenMode mode) {
  BPOOL_RETURN_IF_ERROR(state_.process.Check());
  BPOOL_ASSIGN_OR_RETURN(
      std::unique_ptr<PageFile> file,
      PageFile::Open(path, {.mode = mode, .page_size = page_size()}));
  return AttachFile(std::move(file));
}

absl::StatusOr<FileId> BufferPool::AttachFile(std::unique_ptr<PageFile> file,
                                              LogHook log_hook) {
  return parts_->PublicCall([&]() -> absl::StatusOr<FileId> {
    if (file == nullptr) return absl::InvalidArgumentError("the file is null");
    if (file->page_size() != page_size()) {
      return absl::InvalidArgumentError(
          absl::StrCat(file->name(), " has a page size of ", file->page_size(),
                       ", and the pool of ", page_size()));
    }
    return parts_->state.files.Add(std::move(file), std::move(log_hook));
  });
}

absl::StatusOr<FileId> BufferPool::OpenTemporaryFile(
    const std::string& folder) {
  BPOOL_RETURN_IF_ERROR(state_.process.Check());
  BPOOL_ASSIGN_OR_RETURN(
      std::unique_ptr<PageFile> file,
      PageFile::Open(folder,
                     {.page_size = page_size(), .kind = FileKind::kTemporary}));
  return AttachFile(std::move(file));
}

absl::StatusOr<PageNumber> BufferPool::PageCount(FileId file) const {
  return parts_->PublicCallOn(
      file, [](internal::OpenFile& open) -> absl::StatusOr<PageNumber> {
        return open.pages->page_count();
      });
}

bool BufferPool::IsAllocated(PageId page) const {
  if (state_.process.inherited()) return false;
  const FileUse use = parts_->state.files.TryUse(page.file());
  return !use.empty() && use->pages->IsAllocated(page.number());
}

absl::Status BufferPool::CheckCrashSafety(FileId file) const {
  return parts_->PublicCallOn(file, [](internal::OpenFile& open) {
    return open.pages->CheckCrashSafety();
  });
}

absl::Status BufferPool::DiscardFile(FileId file) {
  return parts_->PublicCall(
      [&] { return internal::DiscardFile(*parts_, file); });
}

absl::Status BufferPool::Truncate(FileId file, PageNumber page_count, Lsn lsn) {
  return parts_->PublicCall(
      [&] { return internal::TruncateFile(*parts_, file, page_count, lsn); });
}

absl::Status BufferPool::ReleaseFreeSpace(FileId file) {
  return parts_->PublicCallOn(file, [&](internal::OpenFile& open) {
    return internal::ReleaseFreeSpace(open.parts(), [&] {
      parts_->run_reads.End(open);
      const MutexLock pass_through(open.frameless_read_mutex);
    });
  });
}

absl::Status BufferPool::CloseFile(FileId file) {
  return parts_->PublicCall([&] { return internal::CloseFile(*parts_, file); });
}

absl::Status BufferPool::Close() {
  return parts_->PublicCall([&] { return internal::CloseAll(*parts_); });
}

absl::StatusOr<ExclusiveGuard> BufferPool::NewPage(FileId file,
                                                   const FetchOptions& options,
                                                   Caller caller) {
  BPOOL_ASSIGN_OR_RETURN(const FrameId frame, parts_->PublicCall([&] {
    return internal::NewPage(*parts_, file, options, nullptr);
  }));
  return parts_->Adopt<ExclusiveGuard>(frame, caller);
}

absl::StatusOr<ExclusiveGuard> BufferPool::FetchZeroed(
    PageId page, const FetchOptions& options, Caller caller) {
  BPOOL_ASSIGN_OR_RETURN(const FrameId frame, parts_->PublicCall([&] {
    return internal::FetchZeroed(*parts_, page, options);
  }));
  return parts_->Adopt<ExclusiveGuard>(frame, caller);
}

absl::StatusOr<PageNumber> BufferPool::AllocatePages(FileId file,
                                                     PageNumber count) {
  return parts_->PublicCall(
      [&] { return internal::AllocatePages(*parts_, file, count); });
}

absl::Status BufferPool::DeleteLatchedPage(ExclusiveGuard guard) {
  return parts_->PublicCall(
      [&] { return internal::DeleteLatchedPage(*parts_, guard); });
}

absl::Status BufferPool::DeletePage(PageId page, Lsn lsn) {
  return parts_->PublicCall(
      [&] { return internal::DeletePage(*parts_, page, lsn); });
}

absl::Status BufferPool::CopyPage(PageId page, std::span<std::byte> data) {
  return parts_->PublicCall(
      [&] { return internal::CopyPage(*parts_, page, data); });
}

void BufferPool::Prefetch(std::span<const PageId> pages) {
  if (state_.process.inherited()) return;
  parts_->prefetcher.Start(pages, AccessHint::kLookup, internal::kPrefetched,
                           [](size_t) {});
}

absl::Status BufferPool::FlushPage(PageId page) {
  return parts_->PublicCall([&] { return internal::FlushPage(*parts_, page); });
}

absl::Status BufferPool::FlushFile(FileId file) {
  return parts_->PublicCall([&] { return internal::FlushFile(*parts_, file); });
}

absl::Status BufferPool::FlushAll() {
  return parts_->PublicCall([&] { return internal::FlushAll(*parts_); });
}

absl::StatusOr<size_t> BufferPool::WriteOldestPages(FileId file,
                                                    size_t most_pages) {
  return parts_->PublicCallOn(file, [&](internal::OpenFile& open) {
    return parts_->write_back.WriteOldest(open, most_pages);
  });
}

absl::Status BufferPool::SyncFile(FileId file) {
  return parts_->PublicCallOn(file, [&](internal::OpenFile& open) {
    return parts_->write_back.Sync(open);
  });
}

absl::StatusOr<Lsn> BufferPool::OldestUnsyncedLsn(FileId file) {
  return parts_->PublicCallOn(file, [&](internal::OpenFile& open) {
    return parts_->write_back.OldestUnsynced(open);
  });
}

absl::Status BufferPool::Resize(size_t frames) {
  return parts_->PublicCall([&] { return internal::Resize(*parts_, frames); });
}

PoolStats BufferPool::Stats() const {
  if (state_.process.inherited()) return {};
  return internal::StatsOfPool(parts_->state);
}

std::optional<SizeAdvice> BufferPool::Advice() const {
  if (state_.process.inherited()) return std::nullopt;
  internal::Directory& directory = parts_->state.directory;
  const MutexLock lock(directory.replacer_mutex);
  if (directory.feed.advisor == nullptr) return std::nullopt;
  directory.feed.DrainAll();
  return directory.feed.advisor->Advice();
}

absl::StatusOr<FileStats> BufferPool::StatsOf(FileId file) const {
  return parts_->PublicCall(
      [&] { return internal::StatsOfFile(parts_->state, file); });
}

std::vector<FrameInfo> BufferPool::Snapshot() const {
  if (state_.process.inherited()) return {};
  size_t end = 0;
  {
    const MutexLock lock(parts_->state.directory.replacer_mutex);
    end = parts_->state.directory.free_frames.end();
  }
  std::vector<FrameInfo> frames;
  if (!internal::TryAllocating([&] { frames.reserve(end); })) return {};
  for (size_t i = 0; i < end; ++i) {
    if (const auto look = state_.frames.Look(ToFrameId(i))) {
      frames.push_back(Describe(ToFrameId(i), look->page, look->state));
    }
  }
  return frames;
}

std::optional<FrameInfo> BufferPool::Inspect(PageId page) const {
  if (state_.process.inherited()) return std::nullopt;
  while (true) {
    const FrameId id = state_.page_table.Find(page);
    if (id == kNoFrame) return std::nullopt;
    const auto look = state_.frames.Look(id);
    if (look && look->page == page) return Describe(id, page, look->state);
  }
}

BufferPool::SlowFetch BufferPool::FetchSlowly(PageId page,
                                              internal::LatchMode mode,
                                              const FetchOptions& options) {
  bool was_clean = false;
  auto fetched = parts_->PublicCall([&] {
    return internal::FetchOrRefuse(*parts_, {.page = page,
                                             .mode = mode,
                                             .options = options,
                                             .was_clean = &was_clean});
  });
  if (!fetched.ok()) return {.error = HoldError(std::move(fetched).status())};
  return {.frame = *fetched, .was_clean = was_clean};
}

absl::StatusOr<size_t> BufferPool::FetchManySlowly(
    std::span<const PageId> pages, size_t first,
    absl::FunctionRef<void(size_t, SharedGuard&&)> visit,
    const FetchOptions& options, Caller caller) {
  return internal::FetchSome(
      *parts_, pages.subspan(first), options, [&](size_t index, FrameId frame) {
        visit(first + index, parts_->Adopt<SharedGuard>(frame, caller));
      });
}

void BufferPool::RecordHit(const internal::Frame& frame, PageId page,
                           AccessHint hint, bool is_write) {
  internal::SharedState& state = internal::SharedState::Of(state_);
  const Access access = {page, state.frames.IdOf(frame), hint, is_write};
  state.RecordHit(access, /*report=*/true);
  state.Trace(access);
}

void BufferPool::DrainHits() { parts_->state.DrainHits(); }

}  // namespace bpool
