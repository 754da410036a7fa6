#ifndef BPOOL_BASE_PORT_IO_FILE_H_
#define BPOOL_BASE_PORT_IO_FILE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/port/io/descriptor.h"

namespace bpool::internal {

// An open file, as a thin layer over the system's calls: they are repeated
// until all is done, and their errors name the file. FilePlace opens one. The
// const functions are thread-safe.
class File {
 public:
  using Buffers = std::span<const std::span<std::byte>>;
  enum class LockKind : uint8_t { kShared, kExclusive };

  // `path` is only for messages.
  File(Descriptor descriptor, std::string path)
      : descriptor_(std::move(descriptor)), path_(std::move(path)) {}

  const std::string& path() const { return path_; }
  const Descriptor& descriptor() const { return descriptor_; }

  absl::StatusOr<uint64_t> Size() const;

  // Transfer all of `buffers`. A read gives OutOfRange if the file ends first.
  // With direct I/O, a transfer that is not aligned gives InvalidArgument.
  absl::Status ReadAt(uint64_t offset, Buffers buffers) const;
  absl::Status WriteAt(uint64_t offset, Buffers buffers) const;

  // One attempt. Returns how many bytes it read, which is 0 after an error.
  size_t ReadOnce(uint64_t offset, std::span<std::byte> buffer) const;

  // Writes at the file's position, and removes from `text` what was written.
  absl::Status Append(std::string_view& text) const;

  absl::Status Sync() const;
  absl::Status Truncate(uint64_t size) const;

  // Gives the range its room on the disk, and grows the file to cover it.
  // Unimplemented if the file system cannot do that without writing.
  absl::Status Allocate(uint64_t offset, uint64_t size) const;

  // Frees the range's room, and leaves the file's size. Unimplemented if the
  // file system has no holes.
  absl::Status MakeHole(uint64_t offset, uint64_t size) const;

  // Keeps other openings of the file out, in this process too.
  // FailedPrecondition if one of them has it.
  absl::Status Lock(LockKind kind) const;
  void Unlock() const;

  // Makes the kernel forget the file's clean pages.
  void DropCache() const;

  // Bypasses the kernel's cache from now on, and returns the alignment that
  // buffers then need. Empty if that is impossible here.
  std::optional<size_t> StartDirectIo() const;
  void StopDirectIo() const;

  // The unit that the file's device writes whole, as far as the system tells.
  size_t SectorSize() const;

  // Gives this file the owner, group and permissions of `model`, as far as the
  // process may. Where it may not, this file allows less.
  absl::Status CopyAccessFrom(const File& model) const;

  // The destructor closes too, but cannot report an error.
  absl::Status Close();

 private:
  absl::Status ChangeRoom(int (*change)(int, uint64_t, uint64_t),
                          const char* action, uint64_t offset,
                          uint64_t size) const;
  absl::Status Transfer(bool reading, uint64_t offset, Buffers buffers) const;

  Descriptor descriptor_;
  std::string path_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_IO_FILE_H_
