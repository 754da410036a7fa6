#ifndef BPOOL_TESTS_SUPPORT_IMAGE_DISK_H_
#define BPOOL_TESTS_SUPPORT_IMAGE_DISK_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "bpool/storage/disk_manager.h"

namespace bpool {

// The content of a file in tests/fixtures/.
std::string ReadFixture(const std::string& name);

// A disk whose bytes are a string, so that a test can copy, compare and damage
// them. It is much quicker to make than a MemoryDiskManager.
class ImageDisk final : public DiskManager {
 public:
  static constexpr size_t kSector = 512;

  enum class Damage : uint8_t { kFlippedBit, kZeros, kUnreadable };
  static constexpr Damage kAllDamage[] = {Damage::kFlippedBit, Damage::kZeros,
                                          Damage::kUnreadable};

  explicit ImageDisk(std::string bytes = "", size_t sector_size = kSector)
      : bytes_(std::move(bytes)), sector_size_(sector_size) {}

  // A disk with `bytes`, and damage in the sector at `offset`. `seed` picks the
  // bit. A sector that cannot be read heals when it is written.
  static std::shared_ptr<ImageDisk> WithDamage(std::string bytes, size_t offset,
                                               Damage damage, uint64_t seed);

  std::string bytes() const;

  std::string name() const override { return "image"; }
  absl::StatusOr<uint64_t> Size() override;
  absl::Status Read(uint64_t offset, std::span<std::byte> buffer) override;
  absl::Status Write(uint64_t offset, std::span<const std::byte> data) override;
  absl::Status Sync() override { return absl::OkStatus(); }
  void Start(std::span<IoRequest* const> batch) override { PerformAll(batch); }
  size_t PhysicalSectorSize() const override { return sector_size_; }

 private:
  bool TouchesBadSector(uint64_t offset, size_t size) const;

  mutable std::mutex mutex_;
  std::string bytes_;
  const size_t sector_size_;
  std::optional<size_t> bad_sector_;  // Its offset.
};

// The whole content of any disk.
std::string BytesOf(DiskManager& disk);

}  // namespace bpool

#endif  // BPOOL_TESTS_SUPPORT_IMAGE_DISK_H_
