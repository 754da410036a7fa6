#ifndef BPOOL_BENCH_IO_TABLE_H_
#define BPOOL_BENCH_IO_TABLE_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "bpool/bench/comparison.h"
#include "bpool/bufferpool/buffer_pool.h"

namespace bpool::bench {

inline constexpr size_t kPageSize = 4096;
inline constexpr size_t kTablePages = 524'288;  // 2 GiB.
inline constexpr size_t kPoolFrames = kTablePages / 8;

// A page file of written pages in $TMPDIR, removed at destruction.
class Table {
 public:
  explicit Table(size_t pages = kTablePages);
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;
  ~Table();

  const std::string& path() const { return path_; }
  size_t pages() const { return pages_; }
  double mebibytes() const {
    return static_cast<double>(pages_ * kPageSize) / (1 << 20);
  }

  // Where the peers find a page.
  static uint64_t Offset(PageNumber page);

  // What a peer reads for a scan. The journal lies among the first pages, so
  // this starts later by its size, and has as many bytes as our scan reads.
  uint64_t begin() const;
  uint64_t end() const {
    return Offset(static_cast<PageNumber>(pages_ - 1)) + kPageSize;
  }

  FileId Attach(BufferPool& pool, const PageFileOptions& options = {}) const;
  void DropKernelCache() const;

  // All page numbers, in an order that depends on `seed`.
  std::vector<PageNumber> Shuffled(uint64_t seed) const;

 private:
  std::string path_;
  size_t pages_;
  int fd_ = -1;
};

// Dies unless `data` starts as page `page` of a new table does.
void CheckPage(PageNumber page, std::span<const std::byte> data);

// Three ways to read all of a table's `pages`.
void ScanAll(BufferPool& pool, FileId file, PageNumber pages);
void FetchInOrder(BufferPool& pool, FileId file, PageNumber pages);
void ScanSixteenParts(BufferPool& pool, FileId file, PageNumber pages);

template <typename Work>
double Seconds(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start)
      .count();
}

// The cases `shared-scan` and `shared-lookups`: together, then alone.
std::vector<Contestant> SharedScan(const std::shared_ptr<const Table>& table);
std::vector<Contestant> SharedLookups(
    const std::shared_ptr<const Table>& table);

}  // namespace bpool::bench

#endif  // BPOOL_BENCH_IO_TABLE_H_
