#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_FILE_TABLE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_FILE_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "bpool/bufferpool/internal/hit/frame.h"
#include "bpool/bufferpool/internal/state/unsynced_changes.h"
#include "bpool/bufferpool/options.h"
#include "bpool/storage/internal/file/page_file_parts.h"
#include "bpool/storage/page_file.h"

namespace bpool::internal {

// A file of a pool. It stays open while a frame holds one of its pages, and
// while anybody holds `users`.
struct OpenFile {
  PageFileParts& parts() const { return PageFileParts::Of(*pages); }
  FrameState frame_flags() const { return parts().read_only ? kReadOnly : 0; }

  std::unique_ptr<PageFile> pages;
  LogHook log_hook;
  UnsyncedChanges unsynced;
  std::mutex sync_mutex;  // One sync at a time.
  // Held while a page is read without a frame. Every write of the file's pages
  // first passes through it, so that none overlaps such a read of its page.
  std::mutex frameless_read_mutex;

  // Guarded by the pool's lock.
  bool closing = false;  // No more of its pages are admitted.
  // A closing has dropped dirty pages, so the disk's versions are out of date.
  bool lost_changes = false;
  std::optional<absl::Status> closed_with;
  size_t users = 0;
};

// The open files by id. Ids are never reused, so a stale one is an error and
// not another file. Needs the pool's lock throughout.
class FileTable {
 public:
  absl::StatusOr<FileId> Add(std::unique_ptr<PageFile> pages, LogHook log_hook);

  static absl::Status NotOpen(FileId id);      // NotFound.
  static absl::Status BeingClosed(FileId id);  // Unavailable.

  // The file, or one of those errors.
  absl::StatusOr<OpenFile*> FindToClose(FileId id) const;

  // The same, and FailedPrecondition if it has lost changes.
  absl::StatusOr<OpenFile*> Find(FileId id) const;

  // Like Find, and NotFound if the page is not allocated.
  absl::StatusOr<OpenFile*> FindAllocated(PageId page) const;

  // For a file that is known to be there, closing or not.
  OpenFile& Get(FileId id) const { return *files_.find(id)->second; }

  void Remove(FileId id) { files_.erase(id); }

  // Closing or not. A reference outlasts the closing, to tell how that went.
  std::map<FileId, std::shared_ptr<OpenFile>> All() const {
    return {files_.begin(), files_.end()};
  }

 private:
  absl::flat_hash_map<FileId, std::shared_ptr<OpenFile>> files_;
  uint32_t last_id_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_FILE_TABLE_H_
