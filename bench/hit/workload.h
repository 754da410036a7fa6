#ifndef BPOOL_BENCH_HIT_WORKLOAD_H_
#define BPOOL_BENCH_HIT_WORKLOAD_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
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
};

// What every contestant of a case is asked to do. A page's first eight bytes
// are its number.
struct Workload {
  static constexpr size_t kRequests = size_t{1} << 23;
  static constexpr size_t kRequestsPerIteration = size_t{1} << 14;

  explicit Workload(const WorkloadShape& shape);

  // A file on a disk in memory that has all of `pages` written.
  std::unique_ptr<PageFile> MakeFile() const;

  // Memory for `pages`, in their order, on huge pages as the pool's frames are.
  internal::MemoryRegion MakeImages() const;

  size_t frames;
  size_t file_pages;
  std::vector<PageNumber> pages;  // Ascending.
  std::vector<PageNumber> requests;
  std::vector<uint64_t> sums;  // Of the requests of each iteration.
};

inline uint64_t FirstWord(std::span<const std::byte> page) {
  return internal::LoadAt<uint64_t>(page, 0);
}

// The loop that is measured, apart from the harness's variables.
template <typename Read>
[[gnu::noinline]] uint64_t Serve(std::span<const PageNumber> requests,
                                 Read read) {
  uint64_t sum = 0;
  for (const PageNumber page : requests) sum += read(page);
  return sum;
}

// A contestant that serves the workload's requests through `read`, which gives
// a page's first word. It is warmed up first, and its answers are checked.
// `read` holds plain pointers, to what `owner` keeps alive.
template <typename Read>
Contestant MakeReader(std::string name,
                      const std::shared_ptr<const Workload>& work,
                      const std::shared_ptr<const void>& owner, Read read) {
  Serve(work->pages, read);
  Serve(work->requests, read);

  // Threads start far apart, and each turn goes on where the last one stopped.
  auto cursors = std::make_shared<std::vector<size_t>>(
      std::vector<size_t>{0, work->sums.size() / 2});
  auto run = [work, owner, read, cursors](benchmark::State& state) {
    constexpr size_t kStep = Workload::kRequestsPerIteration;
    size_t& cursor = cursors->at(static_cast<size_t>(state.thread_index()));
    for (auto iteration : state) {
      const uint64_t sum =
          Serve(std::span(work->requests).subspan(cursor * kStep, kStep), read);
      if (sum != work->sums[cursor]) Die("a page had the wrong content");
      cursor = (cursor + 1) % work->sums.size();
    }
    SetRate(state, static_cast<double>(state.iterations()) * kStep / 1e6);
  };
  return {std::move(name), run};
}

}  // namespace bpool::bench

#endif  // BPOOL_BENCH_HIT_WORKLOAD_H_
