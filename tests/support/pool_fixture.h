#ifndef BPOOL_TESTS_SUPPORT_POOL_FIXTURE_H_
#define BPOOL_TESTS_SUPPORT_POOL_FIXTURE_H_

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "bpool/bufferpool/buffer_pool.h"
#include "bpool/storage/faulty_disk_manager.h"
#include "bpool/storage/memory_disk_manager.h"
#include "bpool/tests/support/status_matchers.h"

namespace bpool {

using Io = FaultyDiskManager::Io;
using Fault = FaultyDiskManager::Fault;

inline constexpr size_t kTestPageSize = 1024;

// Tests fill a page with one value, so that a mix of two versions shows.
void Fill(std::span<std::byte> data, uint64_t value);
// Empty if the words differ.
std::optional<uint64_t> ValueOf(std::span<const std::byte> data);

// Polls `condition` for up to a minute, and returns its last answer.
bool Eventually(const std::function<bool()>& condition);

// Runs body(0) to body(count - 1) at once, and waits for them.
void RunThreads(size_t count, const std::function<void(size_t)>& body);

// Stops whoever passes it, until it is opened.
class Gate {
 public:
  void Pass();
  void AwaitArrival();
  void Open();

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool arrived_ = false;
  bool open_ = false;
};

// A pool with one file on a faulty disk. Page n starts out filled with n.
class TestPool {
 public:
  struct File {
    FileId id;
    std::shared_ptr<FaultyDiskManager> disk;
  };

  // The page size is kTestPageSize. Pins are not tracked, which would hide
  // races behind a lock, unless `track_pins`.
  TestPool(BufferPoolOptions options, PageNumber pages,
           std::shared_ptr<DiskManager> base = nullptr,
           bool track_pins = false);

  BufferPool* operator->() const { return pool_.get(); }
  BufferPool& operator*() const { return *pool_; }
  FaultyDiskManager& disk() const { return *disk_; }
  std::shared_ptr<DiskManager> shared_disk() const { return disk_; }
  FileId file() const { return file_; }
  PageId id(size_t page) const {
    return {file_, static_cast<PageNumber>(page)};
  }

  // An error if the page holds a mix of versions.
  absl::StatusOr<uint64_t> Get(size_t page,
                               const FetchOptions& options = {}) const;
  absl::Status Put(size_t page, uint64_t value) const;
  bool IsResident(size_t page) const {
    return pool_->Inspect(id(page)).has_value();
  }
  size_t CountResident(size_t begin, size_t end) const;
  uint64_t HomeOffset(PageNumber page) const;

  // Attaches another such file, in memory.
  File AddFile(PageNumber pages) const;

  // No other thread may be in a call of the pool.
  absl::Status CheckInvariants() const;

  // Destroys the pool, after a power cut if `crash`, and makes a new one.
  void Reopen(bool crash = false, PageFileOptions file_options = {},
              LogHook log_hook = nullptr);
  void Destroy() { pool_.reset(); }

 private:
  BufferPoolOptions options_;
  std::shared_ptr<FaultyDiskManager> disk_;
  std::unique_ptr<BufferPool> pool_;
  FileId file_{};
};

}  // namespace bpool

#endif  // BPOOL_TESTS_SUPPORT_POOL_FIXTURE_H_
