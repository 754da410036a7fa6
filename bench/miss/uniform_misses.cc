#include "bpool/bench/miss/uniform_misses.h"

#include <random>
#include <string>
#include <vector>

#include "bpool/base/bytes.h"
#include "bpool/bench/comparison.h"
#include "bpool/bench/miss/race.h"
#include "bpool/storage/memory_disk_manager.h"

namespace bpool::bench {
namespace {

// `first_word` gives the first eight bytes of a page.
template <typename FirstWord>
size_t AskAtRandom(const std::atomic<bool>& stop, FirstWord first_word) {
  static std::atomic<uint64_t> next_seed = 1;
  std::mt19937_64 random(next_seed++);
  size_t count = 0;
  for (; !stop.load(std::memory_order_relaxed); ++count) {
    const auto page = static_cast<PageNumber>(random() % UniformMisses::kPages);
    if (first_word(page) != page) Die("a page had the wrong content");
  }
  return count;
}

}  // namespace

std::unique_ptr<PageFile> MakeNumberedFile(size_t pages) {
  auto file = Must(PageFile::Open(std::make_shared<MemoryDiskManager>(),
                                  {.page_size = kSmallPage}));
  std::vector<std::byte> image(kSmallPage);
  for (size_t i = 0; i < pages; ++i) {
    const PageNumber page = Must(file->Allocate());
    internal::StoreAt<uint64_t>(image, 0, page);
    Must(file->Write(page, image));
  }
  Must(file->Sync());
  return file;
}

UniformMisses::UniformMisses(std::string_view policy)
    : pool_(Must(BufferPool::Create({.frames = kFrames,
                                     .page_size = kSmallPage,
                                     .policy = std::string(policy)}))),
      file_(Must(pool_->AttachFile(MakeNumberedFile(kPages)))) {
  Race(1,
       [this](size_t, const std::atomic<bool>& stop) { return Fetch(stop); });
}

size_t UniformMisses::Fetch(const std::atomic<bool>& stop) const {
  return AskAtRandom(stop, [this](PageNumber page) {
    const auto guard = pool_->FetchShared({file_, page});
    if (!guard.ok()) Die("a fetch failed");
    return internal::LoadAt<uint64_t>(guard->data(), 0);
  });
}

size_t UniformMisses::Read(PageFile& file, const std::atomic<bool>& stop) {
  std::vector<std::byte> image(kSmallPage);
  return AskAtRandom(stop, [&](PageNumber page) {
    Must(file.Read(page, image));
    return internal::LoadAt<uint64_t>(image, 0);
  });
}

}  // namespace bpool::bench
