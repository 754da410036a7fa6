#ifndef BPOOL_BUFFERPOOL_INTERNAL_WRITE_WRITE_BACK_H_
#define BPOOL_BUFFERPOOL_INTERNAL_WRITE_WRITE_BACK_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/bufferpool/internal/state/pool_state.h"

namespace bpool::internal {

// Every write of a page goes through here. A page is copied while no writer
// has it, and the copy is written, so the disk gets whole versions and writers
// never wait for it. Thread-safe; call without the pool's lock.
class WriteBack {
 public:
  explicit WriteBack(PoolState& pool) : pool_(pool) {}

  // Writes those of `pages` that are dirty, in sorted and merged batches.
  // Leaves out the ones that are latched exclusively or are being written
  // already.
  absl::Status WriteAvailable(std::span<Placement> pages);

  // Waits for those too, so that on success the file has every change that was
  // released before the call. Goes on after an error, and returns the first.
  absl::Status WriteAll(std::span<Placement> pages);

  // WriteAll for a file's pages, and then Sync.
  absl::Status Flush(FileId id, OpenFile& file);
  static absl::Status Sync(OpenFile& file);

  // See BufferPool::OldestUnsyncedLsn.
  absl::StatusOr<Lsn> OldestUnsynced(FileId id, OpenFile& file);

  uint64_t writes() const { return writes_.load(); }
  uint64_t failed_writes() const { return failed_writes_.load(); }

 private:
  enum class Claim : uint8_t { kClaimed, kNothingToDo, kInTheWay };

  absl::Status WriteAvailable(std::span<Placement> pages,
                              std::vector<Placement>* left_out);
  absl::Status WaitAndWrite(Placement page);

  // Sets kWriting and kCopying, unless the frame has one of `obstacles`.
  Claim TryClaim(Placement page, FrameState obstacles);
  // For a claimed frame that no writer holds. Clears kCopying and kDirty.
  PageWrite Copy(Placement page, OpenFile& file, std::span<std::byte> image);
  // Clears kWriting, and makes the pages that failed dirty again.
  absl::Status WriteCopies(OpenFile& file, std::span<PageWrite> writes,
                           std::span<const FrameId> frames);
  OpenFile& FileOfClaimed(PageId page);

  PoolState& pool_;
  std::atomic<uint64_t> writes_ = 0;
  std::atomic<uint64_t> failed_writes_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_WRITE_WRITE_BACK_H_
