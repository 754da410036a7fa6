#ifndef BPOOL_STORAGE_FILE_DISK_MANAGER_H_
#define BPOOL_STORAGE_FILE_DISK_MANAGER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <string>

#include "bpool/base/port/io/file.h"
#include "bpool/base/port/io/file_place.h"
#include "bpool/storage/disk_manager.h"

namespace bpool {
namespace internal {
struct FileDiskAccess;
class IoRing;
}  // namespace internal

enum class OpenMode : uint8_t {
  kOpenOrCreate,
  kOpenExisting,  // NotFound if there is no such file.
  kCreateNew,     // AlreadyExists if there is one.
  kReadOnly,      // Changes nothing. Readers may share a file with each other.
};

// What does batches of I/O. A single page is always a plain system call.
enum class IoBackend : uint8_t {
  kAutomatic,  // io_uring where it works, and else threads.
  kIoUring,    // Opening fails with Unavailable where it does not work.
  kThreads,    // preadv and pwritev on up to eight threads.
};

struct FileIoOptions {
  // Bypass the kernel's cache, where the file system allows it.
  bool direct = true;

  IoBackend backend = IoBackend::kAutomatic;
};

// A regular file, locked against other openers in this process and in others.
class FileDiskManager final : public DiskManager {
 public:
  // FailedPrecondition if the file is already open.
  static absl::StatusOr<std::shared_ptr<FileDiskManager>> Open(
      const std::string& path, OpenMode mode = OpenMode::kOpenOrCreate,
      const FileIoOptions& options = {});
  // Makes a file with no name in `folder`, or else in $TMPDIR or /tmp. It is
  // gone when it is closed, however the process ends.
  static absl::StatusOr<std::shared_ptr<FileDiskManager>> OpenTemporary(
      const std::string& folder = "", const FileIoOptions& options = {});
  ~FileDiskManager() override;

  // Whether O_DIRECT is in use. It ends for good at the first transfer that is
  // finer than the device's sectors.
  bool direct() const { return direct_.load(); }

  // The one in use, so never kAutomatic.
  IoBackend backend() {
    return Ring() != nullptr ? IoBackend::kIoUring : IoBackend::kThreads;
  }

  std::string name() const override { return file_.path(); }
  absl::StatusOr<uint64_t> Size() override;
  absl::Status Read(uint64_t offset, std::span<std::byte> buffer) override;
  absl::Status Write(uint64_t offset, std::span<const std::byte> data) override;
  absl::Status Sync() override;
  absl::Status Perform(const IoRequest& request) override;
  void Start(std::span<IoRequest* const> batch) override;
  void Wait(const IoRequest& request) override;
  bool Poll(const IoRequest& request) override;
  absl::Status ReserveSpace(uint64_t offset, uint64_t size) override;
  absl::Status ReleaseSpace(uint64_t offset, uint64_t size) override;
  size_t PhysicalSectorSize() const override { return file_.SectorSize(); }

 private:
  friend struct internal::FileDiskAccess;

  static absl::StatusOr<std::shared_ptr<FileDiskManager>> OpenAt(
      const internal::FilePlace& place, OpenMode mode,
      const FileIoOptions& options, bool owner_only);
  explicit FileDiskManager(internal::File file);

  absl::Status Configure(const FileIoOptions& options);
  absl::Status JoinRing();
  // Null if threads do the batches.
  internal::IoRing* Ring();
  bool NeedsBounce(const IoRequest& request) const;
  absl::Status Bounce(const IoRequest& request);
  bool ReadTail(const IoRequest& request);
  absl::Status Transfer(const IoRequest& request);

  const internal::File file_;
  std::atomic<bool> direct_ = false;
  size_t memory_alignment_ = 1;

  // Set up at the first batch, which many files never see.
  std::once_flag backend_chosen_;
  internal::Owned<std::shared_ptr<internal::IoRing>> ring_;
};

}  // namespace bpool

#endif  // BPOOL_STORAGE_FILE_DISK_MANAGER_H_
