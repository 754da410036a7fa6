#include "bpool/storage/internal/file/file_space.h"

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

// Returns false if another thread has changed the page count meanwhile.
absl::StatusOr<bool> TryGrow(PageFileParts& file, uint64_t from, uint64_t to,
                             PageState state) {
  if (to > kMaxPages || to - from > kLargestLeap) {
    return absl::OutOfRangeError(
        absl::StrCat(file.disk.name(), " cannot grow from ", from, " to ", to,
                     " pages: the limits are ", kMaxPages, " in all and ",
                     kLargestLeap, " more at once"));
  }
  while (file.reserver != nullptr && file.reserver->pages() < to) {
    BPOOL_RETURN_IF_ERROR(file.reserver->GrowPast(file.reserver->pages()));
  }
  return file.map->TryGrow(from, to, state);
}

absl::Status CutDisk(PageFileParts& file, PageNumber page_count) {
  const uint64_t end = file.layout.EndOfPages(page_count);
  BPOOL_ASSIGN_OR_RETURN(const uint64_t size, file.disk.Size());
  return size > end ? file.disk.ReleaseSpace(end, size - end)
                    : absl::OkStatus();
}

// A disk that cannot give space back has lost nothing by that.
absl::Status UnlessUnimplemented(const absl::Status& status) {
  return absl::IsUnimplemented(status) ? absl::OkStatus() : status;
}

absl::Status MakeHoles(PageFileParts& file) {
  const FileLayout& layout = file.layout;
  const uint64_t count = file.map->page_count();
  for (PageNumber page = 0; page < count; ++page) {
    if (!file.map->IsFreeOnDisk(page)) continue;
    const uint64_t begin = layout.HomeOffset(page);
    uint64_t end = begin + layout.page_size();
    for (; page + 1 < count && layout.HomeOffset(page + 1) == end &&
           file.map->IsFreeOnDisk(page + 1);
         ++page) {
      end += layout.page_size();
    }
    BPOOL_RETURN_IF_ERROR(file.disk.ReleaseSpace(begin, end - begin));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<PageNumber> AllocateRun(PageFileParts& file, uint64_t count) {
  BPOOL_RETURN_IF_ERROR(file.CheckWritable());
  while (true) {
    const uint64_t first = file.map->page_count();
    BPOOL_ASSIGN_OR_RETURN(const bool grown, TryGrow(file, first, first + count,
                                                     PageState::kBlank));
    if (grown) return static_cast<PageNumber>(first);
  }
}

absl::Status GrowToInclude(PageFileParts& file, PageNumber page) {
  BPOOL_RETURN_IF_ERROR(file.CheckWritable());
  for (uint64_t count = 0; (count = file.map->page_count()) <= page;) {
    // The page itself stays free, for its creator to reserve.
    const bool is_raw_gap = file.kind == FileKind::kRaw && count < page;
    BPOOL_RETURN_IF_ERROR(
        TryGrow(file, count,
                is_raw_gap && page < kMaxPages ? page : uint64_t{page} + 1,
                is_raw_gap ? PageState::kBlank : PageState::kNeverUsed)
            .status());
  }
  return absl::OkStatus();
}

absl::Status Truncate(PageFileParts& file, PageNumber page_count,
                      absl::FunctionRef<void()> on_freed) {
  file.map->PrepareToTruncate(page_count);
  if (file.kind == FileKind::kRaw) {
    // Its length is all the record that it has.
    BPOOL_RETURN_IF_ERROR(CutDisk(file, page_count));
    file.committer.NoteUnsyncedChange();
    if (file.layout.EndOfPages(page_count) < file.end_of_short_page) {
      file.end_of_short_page = 0;
    }
  }
  file.map->Truncate(page_count);
  if (file.reserver != nullptr) file.reserver->ShrinkTo(page_count);
  on_freed();
  // The journal's slots may lie past the new end, and just after a commit none
  // is in use.
  return file.committer.CommitAndThen(
      [&] { return UnlessUnimplemented(CutDisk(file, page_count)); });
}

absl::Status ReleaseFreeSpace(PageFileParts& file,
                              absl::FunctionRef<void()> await_reads) {
  BPOOL_RETURN_IF_ERROR(file.CheckWritable());
  if (file.reserver != nullptr) {
    return absl::FailedPreconditionError(absl::StrCat(
        file.disk.name(),
        " is open with reserve_space, which keeps the room of free pages"));
  }
  return file.committer.CommitAndThen([&] {
    await_reads();
    return UnlessUnimplemented(MakeHoles(file));
  });
}

}  // namespace bpool::internal
