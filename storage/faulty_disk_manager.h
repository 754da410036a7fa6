#ifndef BPOOL_STORAGE_FAULTY_DISK_MANAGER_H_
#define BPOOL_STORAGE_FAULTY_DISK_MANAGER_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <random>
#include <span>
#include <string>
#include <vector>

#include "absl/time/time.h"
#include "bpool/base/mutex.h"
#include "bpool/storage/disk_manager.h"

namespace bpool {

struct FaultyDiskOptions {
  uint64_t seed = 1;  // Decides which sectors a tear or a power cut keeps.

  // Do batches on threads, as a real disk would. Off, they are done in order
  // before Start returns, so that a test on one thread repeats exactly.
  bool asynchronous = false;
};

// A disk for tests, which passes I/O to another and goes wrong when told to. It
// sits under a PageFile, so checksums and torn-write protection meet its faults
// as they would a real disk's. Unsynced writes are also kept in memory.
class FaultyDiskManager final : public DiskManager {
 public:
  static constexpr size_t kSectorSize = 512;

  struct Io {
    enum class Kind : uint8_t { kRead, kWrite, kSync };

    Kind kind = Kind::kRead;
    uint64_t number = 0;  // Counts all I/Os from 0.
    uint64_t offset = 0;
    size_t size = 0;
  };

  // What happens to one I/O. The default is nothing.
  struct Fault {
    // The I/O's outcome. Unless one of the next two is set, a failure transfers
    // nothing; a failed sync loses some unsynced sectors, as Linux may. With OK
    // here, the next two make a disk that lies.
    absl::Status error = absl::OkStatus();
    // Only this many bytes are transferred.
    std::optional<size_t> shorten_to = std::nullopt;
    bool tear = false;  // Only some sectors are.

    absl::Duration delay = absl::ZeroDuration();
    bool cut_power = false;  // CutPower, with a write under way.
  };

  // Called before each I/O, on its thread and under no lock, so it may block.
  using Injector = std::function<Fault(const Io&)>;

  explicit FaultyDiskManager(std::shared_ptr<DiskManager> disk,
                             const FaultyDiskOptions& options = {});

  // Null heals the disk.
  void SetInjector(Injector injector);

  // Makes every I/O of one kind fail with `error`.
  void FailAll(Io::Kind kind, absl::Status error);

  // Keeps an arbitrary subset of the unsynced sectors, and fails all I/O with
  // Unavailable until RestorePower. Destroy the PageFile in between.
  void CutPower();
  void RestorePower();
  bool has_power() const;

  uint64_t io_count() const;

  std::string name() const override { return disk_->name(); }
  absl::StatusOr<uint64_t> Size() override;
  absl::Status Read(uint64_t offset, std::span<std::byte> buffer) override;
  absl::Status Write(uint64_t offset, std::span<const std::byte> data) override;
  absl::Status Sync() override;
  absl::Status Perform(const IoRequest& request) override;
  void Start(std::span<IoRequest* const> batch) override;
  // To the injector this is a write of no bytes.
  absl::Status ReleaseSpace(uint64_t offset, uint64_t size) override;
  size_t PhysicalSectorSize() const override {
    return disk_->PhysicalSectorSize();
  }

 private:
  struct UnsyncedWrite {
    uint64_t offset = 0;
    std::vector<std::byte> before;
    std::vector<std::byte> after;
  };

  Fault Inject(Io::Kind kind, uint64_t offset, size_t size)
      BPOOL_EXCLUDES(mutex_);

  absl::Status CheckPower() const BPOOL_REQUIRES(mutex_);
  absl::Status Pass(IoRequest::Kind kind, uint64_t offset,
                    std::span<std::byte> bytes) BPOOL_REQUIRES(mutex_);
  absl::Status ReadOrZeros(uint64_t offset, std::span<std::byte> bytes)
      BPOOL_REQUIRES(mutex_);
  void CopySectors(uint64_t offset, double chance,
                   std::span<const std::byte> from, std::span<std::byte> to)
      BPOOL_REQUIRES(mutex_);
  void ApplyFault(const Fault& fault, uint64_t offset,
                  std::span<const std::byte> from, std::span<std::byte> to)
      BPOOL_REQUIRES(mutex_);
  void LoseUnsyncedSectors() BPOOL_REQUIRES(mutex_);

  const std::shared_ptr<DiskManager> disk_;
  const bool asynchronous_;

  mutable internal::Mutex mutex_;
  std::shared_ptr<const Injector> injector_ BPOOL_GUARDED_BY(mutex_);
  std::mt19937_64 random_ BPOOL_GUARDED_BY(mutex_);
  uint64_t io_count_ BPOOL_GUARDED_BY(mutex_) = 0;
  bool has_power_ BPOOL_GUARDED_BY(mutex_) = true;
  // A power cut can undo growth, which the disk below has no way to.
  uint64_t size_ BPOOL_GUARDED_BY(mutex_);
  uint64_t synced_size_ BPOOL_GUARDED_BY(mutex_);
  std::vector<UnsyncedWrite> unsynced_ BPOOL_GUARDED_BY(mutex_);
};

}  // namespace bpool

#endif  // BPOOL_STORAGE_FAULTY_DISK_MANAGER_H_
