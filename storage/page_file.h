#ifndef BPOOL_STORAGE_PAGE_FILE_H_
#define BPOOL_STORAGE_PAGE_FILE_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/port/process/fork.h"
#include "bpool/storage/disk_manager.h"
#include "bpool/storage/errors.h"
#include "bpool/storage/file_disk_manager.h"
#include "bpool/storage/page_id.h"
#include "bpool/storage/page_image.h"

namespace bpool {
namespace internal {
struct PageFileParts;
}  // namespace internal

enum class FileKind : uint8_t {
  // Checksummed, and safe from crashes.
  kDurable,
  // Starts empty and is gone when closed. It has no header, journal or sync. A
  // path names the folder for it, and "" means $TMPDIR or /tmp.
  kTemporary,
  // In a format of the user's: page n is at n times the page size, and has no
  // trailer. Nothing is checked, a crash can tear a page, and no page can be
  // freed. A short last page reads as if zeros followed, and is written whole.
  kRaw,
};

// Either may be null. They are called on any thread, and must not use the pool.
struct PageHooks {
  // Sees each page that has been read. Its error fails the read.
  std::function<absl::Status(PageNumber, std::span<const std::byte>)> check;
  // May change the copy of a page that is about to be written.
  std::function<void(PageNumber, std::span<std::byte>)> seal;
};

struct PageFileOptions {
  OpenMode mode = OpenMode::kOpenOrCreate;

  // Off, pages are written once instead of twice, and one that a crash tore
  // gives DataLoss. For engines that log whole pages.
  bool torn_write_protection = true;

  // Only for opening by path.
  FileIoOptions io = {};

  // Only for a new file, but a raw one always needs its page size. The journal
  // is where protected writes wait; each time it fills costs four syncs. It has
  // from one page to 64 MiB.
  size_t page_size = kDefaultPageSize;
  size_t journal_bytes = size_t{8} << 20;

  // Take room on the disk for a page when it is allocated. A full disk then
  // fails Allocate, and not a later write or sync, so changed pages can always
  // be saved. A file system that copies on write cannot promise that.
  bool reserve_space = false;

  // Only with kReadOnly. Allow changes, and keep them in memory until the file
  // is closed. An engine can then recover a file that it cannot write.
  bool changes_in_memory = false;

  FileKind kind = FileKind::kDurable;

  // Only for a raw file. The opening makes a copy. It is a pointer so that
  // these options can still be constexpr.
  const PageHooks* hooks = nullptr;
};

struct PageWrite {
  PageNumber page = 0;
  std::span<std::byte> image;
  absl::Status status = absl::OkStatus();  // Set by the write.
};

// Numbered pages on a disk: allocated, checksummed, and safe from crashes as
// docs/durability.md promises. Most programs only hand one to a BufferPool.
//
// An image is page_size() bytes, the trailer included (see page_image.h).
// Thread-safe, but a write of a page must not overlap another use of that page.
// In a forked child, an inherited file fails every call with
// FailedPrecondition, and its destructor does nothing.
class PageFile {
 public:
  // Opens or creates a file, and repairs what a crash left. InvalidArgument if
  // it is no page file; FailedPrecondition if it is already open or of a newer
  // format; DataLoss if both copies of its header are damaged. If the disk
  // refuses a repair, the file opens all the same, and writes fail until the
  // repair succeeds.
  static absl::StatusOr<std::unique_ptr<PageFile>> Open(
      const std::string& path, const PageFileOptions& options = {});
  static absl::StatusOr<std::unique_ptr<PageFile>> Open(
      const std::shared_ptr<DiskManager>& disk,
      const PageFileOptions& options = {});

  // Syncs, but cannot report an error: call Sync first.
  ~PageFile();

  std::string name() const;
  size_t page_size() const;
  bool read_only() const;

  // FailedPrecondition, with the reason, if a crash could tear the file's
  // pages: they are smaller than the device's sectors, or unprotected.
  absl::Status CheckCrashSafety() const;

  // No page has a higher LSN, if torn-write protection was always on. A log
  // that ends before this number has lost records that the pages depend on.
  // Pages that were last written in format 1 are not counted.
  Lsn newest_lsn() const;

  // Every allocated page is below this number. Only a pool's Truncate lowers
  // it.
  PageNumber page_count() const;
  bool IsAllocated(PageNumber page) const;

  // Takes the lowest free page, which reads as zeros until it is written.
  absl::StatusOr<PageNumber> Allocate();
  absl::Status Free(PageNumber page);

  // NotFound if the page is not allocated, DataLoss if it is damaged.
  absl::Status Read(PageNumber page, std::span<std::byte> image);

  // Stamps the page number and checksum into `image`, and writes it.
  absl::Status Write(PageNumber page, std::span<std::byte> image);

  // The same for distinct pages at once. Neighbours in the batch that are
  // neighbours in the file are merged. Returns the first error.
  absl::Status Write(std::span<PageWrite> batch);

  // Makes all writes, allocations and frees so far durable. Once the disk's own
  // sync has failed, every change is refused until the file is reopened.
  absl::Status Sync();

 private:
  friend struct internal::PageFileParts;

  explicit PageFile(internal::Owned<internal::PageFileParts> parts);

  const internal::Owned<internal::PageFileParts> parts_;
};

}  // namespace bpool

#endif  // BPOOL_STORAGE_PAGE_FILE_H_
