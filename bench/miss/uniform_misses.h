#ifndef BPOOL_BENCH_MISS_UNIFORM_MISSES_H_
#define BPOOL_BENCH_MISS_UNIFORM_MISSES_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>

#include "bpool/bufferpool/buffer_pool.h"
#include "bpool/storage/page_file.h"

namespace bpool::bench {

inline constexpr size_t kSmallPage = 1024;

// A file on a disk in memory. A page's first eight bytes are its number.
std::unique_ptr<PageFile> MakeNumberedFile(size_t pages);

// A full pool, and a file of ten times its size.
class UniformMisses {
 public:
  static constexpr size_t kFrames = 16'384;
  static constexpr size_t kPages = 10 * kFrames;

  explicit UniformMisses(std::string_view policy);

  // Fetches pages at random until `stop` is set, and returns how many.
  size_t Fetch(const std::atomic<bool>& stop) const;
  // Reads and verifies such pages with no pool.
  static size_t Read(PageFile& file, const std::atomic<bool>& stop);

  BufferPool& pool() const { return *pool_; }

 private:
  std::unique_ptr<BufferPool> pool_;
  FileId file_;
};

}  // namespace bpool::bench

#endif  // BPOOL_BENCH_MISS_UNIFORM_MISSES_H_
