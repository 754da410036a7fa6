#include "bpool/bench/io/table.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/bufferpool/scan.h"
#include "bpool/lab/internal/run/page_content.h"
#include "bpool/storage/internal/format/file_header.h"

namespace bpool::bench {

Table::Table(size_t pages) : pages_(pages) {
  static int tables = 0;
  const char* const folder = std::getenv("TMPDIR");
  path_ = absl::StrCat(folder != nullptr ? folder : ".", "/table-", getpid(),
                       "-", ++tables, ".db");
  const auto disk = Must(FileDiskManager::Open(path_, OpenMode::kCreateNew));
  // From here on the file is reached through a descriptor, so that not even a
  // killed run leaves gigabytes behind.
  fd_ = open(path_.c_str(), O_RDONLY | O_CLOEXEC);
  unlink(path_.c_str());
  if (!disk->direct()) Die(path_ + " is on a file system without O_DIRECT");
  path_ = absl::StrCat("/proc/self/fd/", fd_);
  Must(internal::MakePageFile(disk, kPageSize, pages, nullptr));
}

Table::~Table() { close(fd_); }

uint64_t Table::Offset(PageNumber page) {
  static const internal::FileLayout layout(
      {.page_size = kPageSize,
       .journal_slots =
           static_cast<uint32_t>(PageFileOptions().journal_bytes / kPageSize),
       .first_extent_slots = internal::kFirstExtentSlots});
  return layout.HomeOffset(page);
}

uint64_t Table::begin() const {
  return Offset(0) + PageFileOptions().journal_bytes -
         internal::kFirstExtentSlots * kPageSize;
}

FileId Table::Attach(BufferPool& pool, const PageFileOptions& options) const {
  DropKernelCache();
  return Must(pool.AttachFile(Must(PageFile::Open(path_, options))));
}

void Table::DropKernelCache() const {
  if (posix_fadvise(fd_, 0, 0, POSIX_FADV_DONTNEED) != 0)
    Die("cannot drop the kernel's cache");
}

std::vector<PageNumber> Table::Shuffled(uint64_t seed) const {
  std::vector<PageNumber> pages(pages_);
  std::iota(pages.begin(), pages.end(), 0);
  std::ranges::shuffle(pages, std::mt19937_64(seed));
  return pages;
}

void CheckPage(PageNumber page, std::span<const std::byte> data) {
  if (!internal::PageContent(page, 0).Matches(data.first(8)))
    Die("a page had the wrong content");
}

void ScanAll(BufferPool& pool, FileId file, PageNumber pages) {
  Scan scan(pool, file);
  for (PageNumber page = 0; page < pages; ++page) {
    CheckPage(page, Must(scan.Next()).data());
  }
}

void FetchInOrder(BufferPool& pool, FileId file, PageNumber pages) {
  for (PageNumber page = 0; page < pages; ++page) {
    CheckPage(page, Must(pool.FetchShared({file, page})).data());
  }
}

void ScanSixteenParts(BufferPool& pool, FileId file, PageNumber pages) {
  constexpr PageNumber kParts = 16;
  const PageNumber length = pages / kParts;
  std::vector<Scan> scans;
  for (PageNumber part = 0; part < kParts; ++part) {
    scans.emplace_back(pool, file, part * length, (part + 1) * length);
  }
  for (PageNumber i = 0; i < length; ++i) {
    for (PageNumber part = 0; part < kParts; ++part) {
      CheckPage(part * length + i, Must(scans[part].Next()).data());
    }
  }
}

}  // namespace bpool::bench
