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
      chain(shape.chain),
      pages(file_pages),
      word_by_page(file_pages),
      requests(kRequests),
      sums(kRequests / kRequestsPerIteration) {
  std::mt19937_64 random(1);
  // Shuffled, so that popular pages are not neighbours.
  std::iota(pages.begin(), pages.end(), 0);
  std::ranges::shuffle(pages, random);
  pages.resize(shape.pages);

  for (size_t i = 0; i < pages.size(); ++i) {
    word_by_page[pages[i]] = pages[(i + 1) % pages.size()];
  }

  const internal::ZipfSampler zipf(shape.pages, 0.99);
  for (size_t i = 0; i < kRequests; ++i) {
    const size_t rank = shape.zipf ? zipf(random) : chain ? i : random();
    requests[i] = pages[rank % shape.pages];
    sums[i / kRequestsPerIteration] += word_by_page[requests[i]];
  }
  // Pages are loaded in an order that has nothing to do with their use.
  std::ranges::shuffle(pages, random);
}

void Workload::FillPage(PageNumber page, std::span<std::byte> image) const {
  internal::StoreAt<uint64_t>(image, WordOffset(page), word_by_page[page]);
}

std::unique_ptr<PageFile> Workload::MakeFile() const {
  auto file = Must(PageFile::Open(std::make_shared<MemoryDiskManager>()));
  for (size_t i = 0; i < file_pages; ++i) Must(file->Allocate());
  std::vector<std::byte> image(kPageSize);
  for (const PageNumber page : pages) {
    std::ranges::fill(image, std::byte{0});
    FillPage(page, image);
    Must(file->Write(page, image));
  }
  return file;
}

internal::MemoryRegion Workload::MakeImages() const {
  auto images = Must(internal::MemoryRegion::Map(
      pages.size() * kPageSize, internal::MemoryRegion::Pages::kHuge));
  for (size_t i = 0; i < pages.size(); ++i) {
    FillPage(pages[i], images.bytes().subspan(i * kPageSize));
  }
  return images;
}

}  // namespace bpool::bench
