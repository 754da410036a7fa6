#ifndef BPOOL_BENCH_HIT_WORKLOAD_H_
#define BPOOL_BENCH_HIT_WORKLOAD_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "bpool/base/bytes.h"
#include "bpool/base/port/memory/memory_region.h"
#include "bpool/bench/comparison.h"
#include "bpool/storage/page_file.h"

namespace bpool::bench {

inline constexpr size_t kPageSize = 4096;

struct WorkloadShape {
  size_t pages = 0;        // That are asked for.
  size_t file_factor = 1;  // The file is this many times as large.
  bool zipf = false;
  size_t pages_per_frame = 1;
  bool chain = false;  // Each request is the answer to the last.
};

// What every contestant of a case is asked to do. Each page has one word, which
// is the number of the next page in a random cycle through them all.
struct Workload {
  static constexpr size_t kRequests = size_t{1} << 23;
  static constexpr size_t kRequestsPerIteration = size_t{1} << 14;

  explicit Workload(const WorkloadShape& shape);

  void FillPage(PageNumber page, std::span<std::byte> image) const;

  // A file on a disk in memory that has all of `pages` written.
  std::unique_ptr<PageFile> MakeFile() const;

  // Memory for `pages`, in their order, on huge pages as the pool's frames are.
  internal::MemoryRegion MakeImages() const;

  size_t frames;
  size_t file_pages;
  bool chain;
  std::vector<PageNumber> pages;  // In random order.
  std::vector<PageNumber> word_by_page;
  std::vector<PageNumber> requests;
  std::vector<uint64_t> sums;  // Of the requests of each iteration.
};

// The word's place varies with the page. At one offset in all pages, the words
// would compete for a few sets of the processor's caches, and leave the rest to
// the bookkeeping.
inline size_t WordOffset(PageNumber page) {
  return (page * 0x9E3779B1 >> 26) * 64;
}

inline uint64_t WordOf(PageNumber page, std::span<const std::byte> image) {
  return internal::LoadAt<uint64_t>(image, WordOffset(page));
}

// Writes the word's neighbour too.
inline uint64_t RewriteWord(PageNumber page, std::span<std::byte> image) {
  const uint64_t word = WordOf(page, image);
  internal::StoreAt(image, WordOffset(page) + sizeof word, word);
  return word;
}

// The loops that are measured, apart from the harness's variables.
template <typename Read>
[[gnu::noinline]] uint64_t Serve(std::span<const PageNumber> requests,
                                 Read read) {
  if constexpr (std::is_invocable_v<Read, PageNumber>) {
    uint64_t sum = 0;
    for (const PageNumber page : requests) sum += read(page);
    return sum;
  } else {
    return read(requests);
  }
}

template <typename Read>
[[gnu::noinline]] uint64_t Follow(std::span<const PageNumber> requests,
                                  Read read) {
  uint64_t sum = 0;
  if constexpr (std::is_invocable_v<Read, PageNumber>) {
    PageNumber page = requests.front();
    for (size_t i = 0; i < requests.size(); ++i) {
      page = static_cast<PageNumber>(read(page));
      sum += page;
    }
  }
  return sum;
}

// A contestant that serves the workload's requests through `read`, which gives
// a page's word, or the sum of those of many. It is warmed up first, and its
// answers are checked. `read` holds plain pointers, to what `owner` keeps
// alive.
template <typename Read>
Contestant MakeReader(std::string name,
                      const std::shared_ptr<const Workload>& work,
                      const std::shared_ptr<const void>& owner, Read read) {
  Serve(work->pages, read);
  Serve(std::span(work->requests).last(Workload::kRequests / 4), read);

  // Threads start far apart, and each turn goes on where the last one stopped.
  auto cursors = std::make_shared<std::vector<size_t>>(
      std::vector<size_t>{0, work->sums.size() / 2});
  auto run = [work, owner, read, cursors](benchmark::State& state) {
    constexpr size_t kStep = Workload::kRequestsPerIteration;
    size_t& cursor = cursors->at(static_cast<size_t>(state.thread_index()));
    for (auto iteration : state) {
      const auto requests =
          std::span(work->requests).subspan(cursor * kStep, kStep);
      const uint64_t sum =
          work->chain ? Follow(requests, read) : Serve(requests, read);
      if (sum != work->sums[cursor]) Die("a page had the wrong content");
      cursor = (cursor + 1) % work->sums.size();
    }
    SetRate(state, static_cast<double>(state.iterations()) * kStep / 1e6);
  };
  return {std::move(name), run};
}

}  // namespace bpool::bench

#endif  // BPOOL_BENCH_HIT_WORKLOAD_H_
