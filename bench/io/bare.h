// The peers: system calls on the table's file, with no pool and no checksums.

#ifndef BPOOL_BENCH_IO_BARE_H_
#define BPOOL_BENCH_IO_BARE_H_

#include <liburing.h>

#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/functional/function_ref.h"
#include "bpool/base/port/memory/memory_region.h"
#include "bpool/bench/io/table.h"

namespace bpool::bench {

class BareIo {
 public:
  static constexpr size_t kMemory = kPoolFrames * kPageSize;

  explicit BareIo(const Table& table);
  BareIo(const BareIo&) = delete;
  BareIo& operator=(const BareIo&) = delete;
  ~BareIo();

  // These read the whole table. Unless it is to `checksum` them, the ring never
  // looks at the bytes.
  void RingScan(size_t block, size_t depth, bool checksum);
  void PreadScan(size_t block, bool direct);
  void MmapScan(int advice);

  // The first puts pages into the memory one after another, and the last writes
  // them back from there, and syncs.
  void RingRead(std::span<const PageNumber> pages, size_t depth);
  void Pread(std::span<const PageNumber> pages);
  void RingWriteAndSync(std::span<const PageNumber> pages, size_t depth);

 private:
  // Keeps `depth` of `count` requests in flight. `prepare` gets a request's
  // number and a lane below `depth` that no other request in flight has.
  void Run(size_t count, size_t depth,
           absl::FunctionRef<void(io_uring_sqe*, size_t index, size_t lane)>
               prepare);
  std::span<std::byte> Block(size_t index, size_t size) const {
    return memory_.bytes().subspan(index * size % kMemory, size);
  }

  const Table& table_;
  int direct_fd_;
  int buffered_fd_;
  io_uring ring_ = {};
  internal::MemoryRegion memory_;
};

}  // namespace bpool::bench

#endif  // BPOOL_BENCH_IO_BARE_H_
