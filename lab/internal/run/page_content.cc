#include "bpool/lab/internal/run/page_content.h"

#include <algorithm>
#include <vector>

#include "bpool/base/emergency_memory.h"
#include "bpool/base/status_macros.h"
#include "bpool/storage/page_file.h"

namespace bpool::internal {

absl::Status MakePageFile(const std::shared_ptr<DiskManager>& disk,
                          size_t page_size, uint64_t pages,
                          const ProgressCallback& progress) {
  constexpr size_t kPagesPerWrite = 256;
  BPOOL_ASSIGN_OR_RETURN(const std::unique_ptr<PageFile> file,
                         PageFile::Open(disk, {.mode = OpenMode::kCreateNew,
                                               .page_size = page_size}));
  const IoBuffer images(kPagesPerWrite * page_size);
  std::ranges::fill(images.bytes(), std::byte{0});
  std::vector<PageWrite> batch;
  for (uint64_t made = 1; made <= pages; ++made) {
    BPOOL_ASSIGN_OR_RETURN(const PageNumber number, file->Allocate());
    const std::span<std::byte> image =
        images.bytes().subspan(batch.size() * page_size, page_size);
    PageContent(number, 0).WriteTo(image.first(page_size - kPageTrailerSize));
    batch.push_back({.page = number, .image = image});
    if (batch.size() < kPagesPerWrite && made < pages) continue;
    BPOOL_RETURN_IF_ERROR(file->Write(batch));
    batch.clear();
    if (progress) progress(made);
  }
  return file->Sync();
}

}  // namespace bpool::internal
