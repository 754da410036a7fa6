#include "bpool/storage/check.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/emergency_memory.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/storage/internal/file/page_file_parts.h"
#include "bpool/storage/internal/io/io_batch.h"

namespace bpool {
namespace {

using internal::PageState;
using Report = absl::FunctionRef<void(const std::string&)>;

constexpr size_t kBytesAtOnce = size_t{4} << 20;

class Checker {
 public:
  Checker(PageFile& file, uint64_t disk_size, Report report)
      : file_(file),
        parts_(internal::PageFileParts::Of(file)),
        disk_size_(disk_size),
        report_(report),
        buffer_(
            std::min<uint64_t>(kBytesAtOnce, disk_size + file.page_size())) {}

  CheckSummary Run() {
    summary_.page_size = file_.page_size();
    if (const absl::Status safety = file_.CheckCrashSafety(); !safety.ok()) {
      summary_.warnings.emplace_back(safety.message());
    }
    summary_.journaled_pages = parts_.journal.size();
    for (const std::string& damage : parts_.metadata_damage) {
      Complain(absl::StrCat(file_.name(), ": ", damage));
    }
    const internal::FileLayout& layout = parts_.layout;
    PageNumber page = 0;
    for (; page < file_.page_count(); ++page) {
      const uint64_t group = page / layout.pages_per_group();
      if (layout.MapOffset(group, internal::Copy::kFirst) >= disk_size_) break;
      Visit(page);
    }
    VerifyBatch();
    // Whole groups may be gone, and a header can claim billions of their pages.
    summary_.allocated_pages += file_.page_count() - page;
    if (page < file_.page_count()) NoteMissing(page, file_.page_count() - 1);
    if (missing_ > 0) {
      summary_.damaged_pages += missing_;
      Complain(absl::StrCat(file_.name(), ": ", missing_,
                            " of the pages from page ", first_missing_,
                            " to page ", last_missing_,
                            " are missing: the file is truncated"));
    }
    return summary_;
  }

 private:
  void Visit(PageNumber page) {
    const PageState state = parts_.map->State(page);
    if (IsAllocated(state)) ++summary_.allocated_pages;
    // What is in the journal was verified at opening.
    if (state != PageState::kWritten || parts_.journal.Contains(page)) return;
    const size_t size = file_.page_size();
    const uint64_t offset = parts_.layout.HomeOffset(page);
    if (offset + size > disk_size_) {
      NoteMissing(page, page);
      return;
    }
    batch_.push_back(
        {offset, buffer_.bytes().subspan(pages_.size() * size, size)});
    pages_.push_back(page);
    if ((pages_.size() + 1) * size > buffer_.bytes().size()) VerifyBatch();
  }

  void VerifyBatch() {
    RunTransfers(parts_.disk, IoRequest::Kind::kRead, batch_).IgnoreError();
    for (size_t i = 0; i < batch_.size(); ++i) {
      if (batch_[i].status.ok() &&
          parts_.seal.Check(batch_[i].bytes) == pages_[i])
        continue;
      // Alone, it is not blamed for a neighbour, and the error has its words.
      if (const auto status = file_.Read(pages_[i], batch_[i].bytes);
          !status.ok()) {
        ++summary_.damaged_pages;
        Complain(std::string(status.message()));
      }
    }
    batch_.clear();
    pages_.clear();
  }

  void NoteMissing(PageNumber first, PageNumber last) {
    if (missing_ == 0) first_missing_ = first;
    last_missing_ = last;
    missing_ += last - first + 1;
  }

  void Complain(const std::string& problem) {
    ++summary_.problems;
    report_(problem);
  }

  PageFile& file_;
  internal::PageFileParts& parts_;
  const uint64_t disk_size_;
  const Report report_;
  const internal::IoBuffer buffer_;
  std::vector<internal::Transfer> batch_;
  std::vector<PageNumber> pages_;
  uint64_t missing_ = 0;
  PageNumber first_missing_ = 0;
  PageNumber last_missing_ = 0;
  CheckSummary summary_;
};

}  // namespace

absl::StatusOr<CheckSummary> CheckPageFile(
    const std::shared_ptr<DiskManager>& disk, Report report) {
  return internal::CatchOutOfMemory([&]() -> absl::StatusOr<CheckSummary> {
    BPOOL_ASSIGN_OR_RETURN(const std::unique_ptr<PageFile> file,
                           PageFile::Open(disk, {.mode = OpenMode::kReadOnly}));
    BPOOL_ASSIGN_OR_RETURN(const uint64_t size,
                           internal::PageFileParts::Of(*file).disk.Size());
    return Checker(*file, size, report).Run();
  });
}

}  // namespace bpool
