#ifndef BPOOL_STORAGE_INTERNAL_FORMAT_JOURNAL_H_
#define BPOOL_STORAGE_INTERNAL_FORMAT_JOURNAL_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <span>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "bpool/storage/disk_manager.h"
#include "bpool/storage/internal/format/allocation_map.h"
#include "bpool/storage/internal/format/file_header.h"
#include "bpool/storage/internal/format/page_seal.h"

namespace bpool::internal {

// Torn-write protection. A page that has a synced version at home is never
// written over it directly: it goes to the next slot here, and is read from
// there. A commit syncs the slots and only then copies them home. So a torn
// slot leaves the home whole, and a torn home has a whole slot to repair it.
// Unlike a double-write buffer, this needs no sync for each batch of writes.
//
// Thread-safe, except that CopyHome and Reset must not overlap a write.
class Journal {
 public:
  Journal(DiskManager& disk, const FileHeader& header);

  // Finds the slots of the header's epoch that a crash left behind. The journal
  // is then full, until a commit.
  absl::Status Recover(const AllocationMap& map);

  // The number of pages whose latest version is here.
  size_t size() const { return size_.load(); }
  bool Contains(PageNumber page) const;

  // Takes the next slot for `page`, stamps `image` for it, and returns it.
  // Empty if the journal is full.
  std::optional<uint32_t> Prepare(PageNumber page, std::span<std::byte> image);

  // The write of `page` to `slot` has succeeded.
  void Record(PageNumber page, uint32_t slot);

  // Reads and verifies `page`. Empty if it is not here.
  std::optional<absl::Status> Read(PageNumber page, std::span<std::byte> image);

  // True if any slot has been taken since the last Reset.
  bool used() const;
  bool full() const;

  // Writes each page's latest version to its home. The slots must be synced.
  // DataLoss if one of them does not hold what was written to it.
  absl::Status CopyHome();

  // Frees all slots. The header on disk must already have `epoch`.
  void Reset(uint32_t epoch);

 private:
  struct Entry {
    PageNumber page;
    uint32_t slot;
  };

  absl::Status CopyHome(std::span<const Entry> entries,
                        std::span<std::byte> buffer);
  absl::Status Verify(PageNumber page, std::span<const std::byte> image) const;

  DiskManager& disk_;
  const FileLayout layout_;
  const uint32_t slots_;
  const uint32_t salt_;

  // Shared while a slot is being read, so that it is not reused meanwhile.
  std::shared_mutex reuse_mutex_;
  PageSeal seal_;

  mutable std::mutex mutex_;
  absl::flat_hash_map<PageNumber, uint32_t> latest_slot_;
  std::atomic<size_t> size_ = 0;  // Lets reads of a quiet file skip the lock.
  uint32_t next_slot_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FORMAT_JOURNAL_H_
