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

size_t ScanAll(BufferPool& pool, FileId file) {
  PageNumber pages = 0;
  for (Scan scan(pool, file); !scan.done(); ++pages)
    CheckPage(pages, Must(scan.Next()).data());
  return pages;
}

Contestant Measured(std::string name, std::function<double()> measure) {
  auto shared = std::make_shared<std::function<double()>>(std::move(measure));
  return {std::move(name), [shared](benchmark::State& state) {
            for (auto iteration : state) SetFigure(state, (*shared)());
          }};
}

}  // namespace bpool::bench
