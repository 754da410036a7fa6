#include "bpool/bench/hit/peers.h"
#include "bpool/bufferpool/buffer_pool.h"
#include "bpool/storage/memory_disk_manager.h"

namespace bpool::bench {

double OurOverhead(size_t frames, size_t pages) {
  // Blank pages take no room on the disk, and the smallest size lets the
  // largest pool fit. The file's allocation map is counted.
  const double before = ResidentBytes();
  auto blank = Must(PageFile::Open(std::make_shared<MemoryDiskManager>(),
                                   {.page_size = kMinPageSize}));
  for (size_t i = 0; i < pages; ++i) Must(blank->Allocate());
  const auto pool =
      Must(BufferPool::Create({.frames = frames, .page_size = kMinPageSize}));
  const FileId file = Must(pool->AttachFile(std::move(blank)));
  for (PageNumber page = 0; page < pages; ++page) {
    Must(pool->FetchShared({file, page}));
  }
  return (ResidentBytes() - before) / static_cast<double>(frames) -
         kMinPageSize;
}

}  // namespace bpool::bench
