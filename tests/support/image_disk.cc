#include "bpool/tests/support/image_disk.h"

#include <algorithm>
#include <fstream>
#include <random>
#include <sstream>

#include "bpool/tests/support/status_matchers.h"

namespace bpool {

std::string ReadFixture(const std::string& name) {
  std::ostringstream content;
  content << std::ifstream(BPOOL_FIXTURES "/" + name, std::ios::binary).rdbuf();
  EXPECT_FALSE(content.str().empty()) << name;
  return content.str();
}

std::shared_ptr<ImageDisk> ImageDisk::WithDamage(std::string bytes,
                                                 size_t offset, Damage damage,
                                                 uint64_t seed) {
  if (damage == Damage::kZeros) bytes.replace(offset, kSector, kSector, '\0');
  if (damage == Damage::kFlippedBit) {
    std::mt19937_64 random(seed);
    char& byte = bytes[offset + random() % kSector];
    byte = static_cast<char>(byte ^ (1 << random() % 8));
  }
  auto disk = std::make_shared<ImageDisk>(std::move(bytes));
  if (damage == Damage::kUnreadable) disk->bad_sector_ = offset;
  return disk;
}

std::string ImageDisk::bytes() const {
  const std::lock_guard lock(mutex_);
  return bytes_;
}

absl::StatusOr<uint64_t> ImageDisk::Size() {
  const std::lock_guard lock(mutex_);
  return bytes_.size();
}

absl::Status ImageDisk::Read(uint64_t offset, std::span<std::byte> buffer) {
  const std::lock_guard lock(mutex_);
  if (offset + buffer.size() > bytes_.size()) {
    return absl::OutOfRangeError("past the end");
  }
  if (TouchesBadSector(offset, buffer.size())) {
    return absl::UnavailableError("Input/output error");
  }
  bytes_.copy(reinterpret_cast<char*>(buffer.data()), buffer.size(), offset);
  return absl::OkStatus();
}

absl::Status ImageDisk::Write(uint64_t offset,
                              std::span<const std::byte> data) {
  const std::lock_guard lock(mutex_);
  if (TouchesBadSector(offset, data.size())) bad_sector_.reset();
  bytes_.resize(std::max<size_t>(bytes_.size(), offset + data.size()));
  bytes_.replace(offset, data.size(),
                 reinterpret_cast<const char*>(data.data()), data.size());
  return absl::OkStatus();
}

bool ImageDisk::TouchesBadSector(uint64_t offset, size_t size) const {
  return bad_sector_ && offset < *bad_sector_ + kSector &&
         *bad_sector_ < offset + size;
}

std::string BytesOf(DiskManager& disk) {
  std::string bytes(Must(disk.Size()), '\0');
  EXPECT_OK(disk.Read(0, std::as_writable_bytes(std::span(bytes))));
  return bytes;
}

}  // namespace bpool
