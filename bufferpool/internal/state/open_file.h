#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_OPEN_FILE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_OPEN_FILE_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <memory>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "bpool/base/mutex.h"
#include "bpool/bufferpool/internal/hit/counters.h"
#include "bpool/bufferpool/internal/hit/frame.h"
#include "bpool/bufferpool/internal/hit/frame_groups.h"
#include "bpool/bufferpool/internal/hit/frame_table.h"
#include "bpool/bufferpool/internal/hit/thread_table.h"
#include "bpool/bufferpool/internal/state/unsynced_changes.h"
#include "bpool/bufferpool/options.h"
#include "bpool/storage/internal/file/page_file_parts.h"
#include "bpool/storage/page_file.h"

namespace bpool::internal {

// How a file's writes have been going. Misses on other files go by this, to
// keep away from pages that they could not write promptly. Thread-safe.
class WriteHealth {
 public:
  enum class Outlook : uint8_t {
    kGood,
    kLate,     // A write has kept a miss waiting, and none has ended since.
    kFailing,  // The last write failed.
  };

  Outlook outlook() const { return outlook_.load(); }
  void set_outlook(Outlook outlook) {
    if (outlook_.load() != outlook) outlook_ = outlook;
  }

  // Changes the outlook only if it is `from`.
  void ChangeOutlook(Outlook from, Outlook to) {
    outlook_.compare_exchange_strong(from, to);
  }

  // Count the pages that have kWriteFailed.
  void AddFailedPage() { ++failed_pages_; }
  void RemoveFailedPage();
  size_t failed_pages() const { return failed_pages_.load(); }

  // The background writer has no caller to tell. Its error is kept for the
  // file's next miss, or until every page that failed has been written.
  void KeepError(const absl::Status& error);
  absl::Status TakeError();

 private:
  std::atomic<Outlook> outlook_ = Outlook::kGood;
  std::atomic<size_t> failed_pages_ = 0;
  std::atomic<bool> has_error_ = false;  // Lets misses skip the lock.
  Mutex mutex_;
  absl::Status error_ BPOOL_GUARDED_BY(mutex_);
};

// A file of a pool. It stays open while a frame holds one of its pages, and
// while anybody has a FileUse of it (rule 10).
struct OpenFile {
  OpenFile(FileId file_id, std::unique_ptr<PageFile> page_file, LogHook hook,
           const FrameTable& frames);

  PageFileParts& parts() const { return PageFileParts::Of(*pages); }

  // Makes the user's log durable up to `lsn`.
  absl::Status CallLogHook(Lsn lsn) const;

  // True if a write now would probably fail, or take long.
  bool IsTroubled() const {
    return health.outlook() != WriteHealth::Outlook::kGood ||
           parts().committer.is_committing();
  }

  void Count(Counter counter, uint64_t amount) {
    const size_t own = counters.size() / 2;
    if (this_thread_slot != 0 && this_thread_slot < own) {
      counters[this_thread_slot].AddAlone(counter, amount);
    } else {
      counters[own + this_thread_slot % own][counter] += amount;
    }
  }
  uint64_t Total(Counter counter) const {
    uint64_t total = 0;
    for (const Counters& part : counters) total += part[counter];
    return total;
  }

  const FileId id;
  const std::string name;
  const bool is_temporary;
  std::unique_ptr<PageFile> pages;  // Null once the file is closed.
  const LogHook log_hook;
  WriteHealth health;

  // Where its pages are, and those of them that are dirty or being written.
  FrameGroups resident;
  FrameGroups unwritten;
  // These change with writes, so they keep off the cache lines that misses
  // read.
  alignas(64) std::atomic<size_t> unwritten_pages = 0;
  std::atomic<uint64_t> pages_dirtied = 0;
  UnsyncedChanges unsynced;
  // The first threads have one each, and the others are spread over the second
  // half.
  std::array<Counters, 32> counters;

  Mutex sync_mutex;  // One sync at a time.
  // Held while a page is read without a frame. Every write of the file's pages
  // first passes through it, so that none overlaps such a read of its page.
  Mutex frameless_read_mutex;
};

// Finds a file's pages, a few at a time and from the last frame to the first.
// It misses none that stays as it is meanwhile, and it takes no memory.
//
//   for (PagesOfFile walk(frames, file, kind); walk.Next();) Use(walk.pages());
class PagesOfFile {
 public:
  enum class Kind : uint8_t { kAll, kChanged };

  PagesOfFile(const FrameTable& frames, OpenFile& file, Kind kind)
      : frames_(frames), file_(file), kind_(kind) {}

  bool Next();
  std::span<const Placement> pages() const {
    return std::span(found_).first(count_);
  }

 private:
  const FrameTable& frames_;
  OpenFile& file_;
  const Kind kind_;
  size_t group_ = FrameGroups::kStart;
  std::array<Placement, FrameTable::kGroupSize> found_;
  size_t count_ = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_OPEN_FILE_H_
