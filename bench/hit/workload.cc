#include "bpool/bench/hit/workload.h"

#include <algorithm>
#include <numeric>
#include <random>

#include "bpool/lab/internal/workload/zipf.h"
#include "bpool/storage/memory_disk_manager.h"

namespace bpool::bench {

Workload::Workload(const WorkloadShape& shape)
    : frames(shape.pages / shape.pages_per_frame),
      file_pages(shape.pages * shape.file_factor),
      pages(file_pages),
      requests(kRequests),
      sums(kRequests / kRequestsPerIteration) {
  std::mt19937_64 random(1);
  // Shuffled, so that popular pages are not neighbours.
  std::iota(pages.begin(), pages.end(), 0);
  std::ranges::shuffle(pages, random);
  pages.resize(shape.pages);

  const internal::ZipfSampler zipf(shape.pages, 0.99);
  for (size_t i = 0; i < kRequests; ++i) {
    requests[i] = pages[shape.zipf ? zipf(random) : random() % shape.pages];
    sums[i / kRequestsPerIteration] += requests[i];
  }
  std::ranges::sort(pages);
}

std::unique_ptr<PageFile> Workload::MakeFile() const {
  auto file = Must(PageFile::Open(std::make_shared<MemoryDiskManager>()));
  for (size_t i = 0; i < file_pages; ++i) Must(file->Allocate());
  std::vector<std::byte> image(kPageSize);
  for (const PageNumber page : pages) {
    internal::StoreAt<uint64_t>(image, 0, page);
    Must(file->Write(page, image));
  }
  return file;
}

internal::MemoryRegion Workload::MakeImages() const {
  auto images = Must(internal::MemoryRegion::Map(
      pages.size() * kPageSize, internal::MemoryRegion::Pages::kHuge));
  for (size_t i = 0; i < pages.size(); ++i) {
    internal::StoreAt<uint64_t>(images.bytes(), i * kPageSize, pages[i]);
  }
  return images;
}

}  // namespace bpool::bench
