#ifndef BPOOL_STORAGE_INTERNAL_FORMAT_JOURNAL_H_
#define BPOOL_STORAGE_INTERNAL_FORMAT_JOURNAL_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/emergency_memory.h"
#include "bpool/base/mutex.h"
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
  // With `stay_among_pages`, only the slots that lie before the last page are
  // used, so that the journal never makes the file longer.
  Journal(DiskManager& disk, const FileHeader& header, const AllocationMap& map,
          bool stay_among_pages);

  // Finds the slots that a crash left behind, and returns the highest LSN in
  // them. The journal is then full, until a commit.
  absl::StatusOr<Lsn> Recover(const FileHeader& header);

  // The number of pages whose latest version is here.
  size_t size() const { return size_.load(); }
  bool Contains(PageNumber page) const;

  // Takes the next slot for `page`, stamps `image` for it, and returns it.
  // Empty if the journal is full, as it is while the header says that it is not
  // in use.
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

  // Frees all slots. Both copies of `header` must already be on the disk.
  void Reset(const FileHeader& header);

 private:
  struct Entry {
    PageNumber page;
    uint32_t slot;
  };

  using SlotMap = absl::flat_hash_map<
      PageNumber, uint32_t, absl::Hash<PageNumber>, std::equal_to<>,
      EmergencyAllocator<std::pair<const PageNumber, uint32_t>>>;

  // The slots that are whole and of this epoch, in order.
  absl::StatusOr<std::vector<Entry>> FindLiveSlots(Lsn& newest) const;
  // Leaves out what a flipped bit may have revived in a file of format 1.
  std::vector<Entry> WithoutRevivedSlots(std::span<const Entry> live) const;

  bool IsFull() const BPOOL_REQUIRES(mutex_);
  absl::Status CopyHome(std::span<const Entry> entries,
                        std::span<std::byte> buffer);
  absl::Status Verify(PageNumber page, std::span<const std::byte> image) const;

  DiskManager& disk_;
  const FileLayout layout_;
  const AllocationMap& map_;
  const PageSeal home_seal_;
  const bool stay_among_pages_;

  // Shared while a slot is being read, so that it is not reused meanwhile.
  SharedMutex reuse_mutex_;
  // Only Reset changes it. That overlaps no write, and holds `reuse_mutex_`.
  PageSeal seal_;

  mutable Mutex mutex_;
  SlotMap latest_slot_ BPOOL_GUARDED_BY(mutex_);
  std::atomic<size_t> size_ = 0;  // Lets reads of a quiet file skip the lock.
  uint32_t next_slot_ BPOOL_GUARDED_BY(mutex_) = 0;
  bool in_use_ BPOOL_GUARDED_BY(mutex_) = false;
};

}  // namespace bpool::internal

#endif  // BPOOL_STORAGE_INTERNAL_FORMAT_JOURNAL_H_
