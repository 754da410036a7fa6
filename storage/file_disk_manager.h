#ifndef BPOOL_STORAGE_FILE_DISK_MANAGER_H_
#define BPOOL_STORAGE_FILE_DISK_MANAGER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "bpool/storage/disk_manager.h"

namespace bpool {

enum class OpenMode : uint8_t {
  kOpenOrCreate,
  kOpenExisting,  // NotFound if there is no such file.
  kCreateNew,     // AlreadyExists if there is one.
  kReadOnly,      // Changes nothing. Readers may share a file with each other.
};

struct FileIoOptions {
  // Bypass the kernel's cache, where the file system allows it.
  bool direct = true;
};

// A regular file, locked against other openers in this process and in others.
class FileDiskManager final : public DiskManager {
 public:
  // FailedPrecondition if the file is already open.
  static absl::StatusOr<std::shared_ptr<FileDiskManager>> Open(
      const std::string& path, OpenMode mode = OpenMode::kOpenOrCreate,
      const FileIoOptions& options = {});
  ~FileDiskManager() override;

  // Whether O_DIRECT is in use. It ends for good at the first transfer that is
  // finer than the device's sectors.
  bool direct() const { return direct_.load(); }

  std::string name() const override { return path_; }
  absl::StatusOr<uint64_t> Size() override;
  absl::Status Read(uint64_t offset, std::span<std::byte> buffer) override;
  absl::Status Write(uint64_t offset, std::span<const std::byte> data) override;
  absl::Status Sync() override;
  absl::Status Perform(const IoRequest& request) override;

 private:
  FileDiskManager(std::string path, int fd);

  void TryDirect();
  void StopDirect();
  bool NeedsBounce(const IoRequest& request) const;
  absl::Status Bounce(const IoRequest& request);
  absl::Status Transfer(const IoRequest& request);

  const std::string path_;
  const int fd_;
  std::atomic<bool> direct_ = false;
  size_t memory_alignment_ = 1;
};

}  // namespace bpool

#endif  // BPOOL_STORAGE_FILE_DISK_MANAGER_H_
