#include "bpool/bench/io/bare.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>

#include "bpool/base/bytes.h"

namespace bpool::bench {
namespace {

void Require(bool success, const char* what) {
  if (!success) Die(what);
}

}  // namespace

BareIo::BareIo(const Table& table)
    : table_(table),
      direct_fd_(open(table.path().c_str(), O_RDWR | O_DIRECT | O_CLOEXEC)),
      buffered_fd_(open(table.path().c_str(), O_RDONLY | O_CLOEXEC)),
      memory_(Must(internal::MemoryRegion::Map(
          kMemory, internal::MemoryRegion::Pages::kHuge))) {
  Require(direct_fd_ >= 0 && buffered_fd_ >= 0, "cannot open the table");
  Require(io_uring_queue_init(64, &ring_, 0) == 0, "io_uring is not available");
  std::ranges::fill(memory_.bytes(), std::byte{1});
}

BareIo::~BareIo() {
  io_uring_queue_exit(&ring_);
  close(direct_fd_);
  close(buffered_fd_);
}

void BareIo::RingScan(size_t block, size_t depth, bool checksum) {
  const uint64_t total = table_.end() - table_.begin();
  Run((total + block - 1) / block, depth,
      [&](io_uring_sqe* entry, size_t index, size_t lane) {
        for (size_t at = 0; checksum && at < block; at += kPageSize) {
          // Of the lane's last block.
          benchmark::DoNotOptimize(
              internal::Hash(Block(lane, block).subspan(at, kPageSize)));
        }
        io_uring_prep_read(entry, direct_fd_, Block(lane, block).data(),
                           static_cast<unsigned>(block),
                           table_.begin() + index * block);
      });
}

void BareIo::PreadScan(size_t block, bool direct) {
  if (!direct) posix_fadvise(buffered_fd_, 0, 0, POSIX_FADV_SEQUENTIAL);
  for (uint64_t offset = table_.begin(); offset < table_.end();
       offset += block) {
    Require(pread(direct ? direct_fd_ : buffered_fd_, Block(0, block).data(),
                  block, static_cast<off_t>(offset)) > 0,
            "a read failed");
  }
}

void BareIo::MmapScan(int advice) {
  void* const map =
      mmap(nullptr, table_.end(), PROT_READ, MAP_SHARED, buffered_fd_, 0);
  Require(map != MAP_FAILED, "mmap failed");
  madvise(map, table_.end(), advice);
  const std::span file(static_cast<const std::byte*>(map), table_.end());
  for (PageNumber page = 0; page < table_.pages(); ++page) {
    CheckPage(page, file.subspan(Table::Offset(page)));
  }
  munmap(map, table_.end());
}

void BareIo::RingRead(std::span<const PageNumber> pages, size_t depth) {
  Run(pages.size(), depth,
      [&](io_uring_sqe* entry, size_t index, size_t /*lane*/) {
        io_uring_prep_read(entry, direct_fd_, Block(index, kPageSize).data(),
                           kPageSize, Table::Offset(pages[index]));
      });
  CheckPage(pages.back(), Block(pages.size() - 1, kPageSize));
}

void BareIo::Pread(std::span<const PageNumber> pages) {
  const std::span<std::byte> block = Block(0, kPageSize);
  for (const PageNumber page : pages) {
    Require(pread(direct_fd_, block.data(), kPageSize,
                  static_cast<off_t>(Table::Offset(page))) > 0,
            "a read failed");
    CheckPage(page, block);
  }
}

void BareIo::RingWriteAndSync(std::span<const PageNumber> pages, size_t depth) {
  Run(pages.size(), depth,
      [&](io_uring_sqe* entry, size_t index, size_t /*lane*/) {
        io_uring_prep_write(entry, direct_fd_, Block(index, kPageSize).data(),
                            kPageSize, Table::Offset(pages[index]));
      });
  Require(fdatasync(direct_fd_) == 0, "a sync failed");
}

void BareIo::Run(
    size_t count, size_t depth,
    absl::FunctionRef<void(io_uring_sqe*, size_t, size_t)> prepare) {
  size_t started = 0;
  const auto start = [&](size_t lane) {
    if (started == count) return;
    io_uring_sqe* const entry = io_uring_get_sqe(&ring_);
    prepare(entry, started++, lane);
    entry->user_data = lane;
  };
  for (size_t lane = 0; lane < depth; ++lane) start(lane);
  for (size_t finished = 0; finished < count;) {
    Require(io_uring_submit_and_wait(&ring_, 1) >= 0, "a submit failed");
    for (io_uring_cqe* entry = nullptr; io_uring_peek_cqe(&ring_, &entry) == 0;
         ++finished) {
      Require(entry->res > 0, "a transfer failed");
      start(entry->user_data);
      io_uring_cqe_seen(&ring_, entry);
    }
  }
}

}  // namespace bpool::bench
