#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_SHARED_STATE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_SHARED_STATE_H_

#include <memory>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "bpool/bufferpool/internal/hit/inline_state.h"
#include "bpool/bufferpool/internal/hit/pin_census.h"
#include "bpool/bufferpool/internal/state/admitter.h"
#include "bpool/bufferpool/internal/state/directory.h"
#include "bpool/bufferpool/internal/state/file_table.h"
#include "bpool/bufferpool/options.h"

namespace bpool::internal {

// All the data of a pool that its readers and writers share. Thread-safe; call
// it without the replacer's lock.
struct SharedState : InlineState {
  // For a guard, which knows only the inline part.
  static SharedState& Of(InlineState& part) {
    return static_cast<SharedState&>(part);
  }

  SharedState(const BufferPoolOptions& options,
              std::unique_ptr<Replacer> replacer);

  enum class PinResult : uint8_t { kPinned, kGone, kNotLoaded, kAtLimit };
  // Pins the frame if it holds `page`, also where the hit path would not.
  PinResult TryPin(FrameId id, PageId page);

  // Latches a frame that the caller has pinned, and returns whether that has
  // made a clean page dirty. Fails as AwaitLatch does.
  absl::StatusOr<bool> Latch(Frame& frame, LatchMode mode, absl::Duration wait);

  // The caller has latched the frame exclusively. Its state had been `before`.
  void NoteDirtied(const Frame& frame, FrameState before);

  // Tells the replacer of an exclusive latch that was taken after the fetch.
  void NoteUpgraded(const Frame& frame);

  // Undoes NoteDirtied, for a page that was clean and has not been changed
  // after all.
  void Undirty(Frame& frame);

  // Has the replacer told whether the page is dirty, when the calling thread's
  // log is next drained. The caller has pinned or claimed the frame.
  void LogChangeOfState(const Frame& frame);

  void Count(OpenFile& file, Counter counter, uint64_t amount = 1) {
    threads.Count(counter, amount);
    file.Count(counter, amount);
  }
  // The same by id. A file that is being closed counts only for the pool.
  void Count(FileId id, Counter counter, uint64_t amount = 1) {
    const FileUse file = files.TryUse(id);
    file.empty() ? threads.Count(counter, amount)
                 : Count(*file, counter, amount);
  }

  // Counts a hit, and if `report`, sends it on its way to the replacer.
  void RecordHit(const Access& access, bool report) {
    PerThread* const mine = threads.Mine();
    if (mine == nullptr) {
      const MutexLock lock(directory.replacer_mutex);
      directory.feed.RecordHit(access, report);
    } else if (mine->log.RecordHit(access, frames[access.frame], report)) {
      DrainHits();
    }
  }
  void DrainHits() {
    const MutexLock lock(directory.replacer_mutex);
    directory.feed.DrainMine();
  }
  void Trace(const Access& access) const {
    if (recorder != nullptr) recorder->Record(access.page, access.is_write);
  }

  // While it is set no thread has a log, so every hit gets as far as Trace.
  const std::shared_ptr<TraceRecorder> recorder;
  FileTable files;
  PinCensus census;
  Directory directory;
  Admitter admitter;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_STATE_SHARED_STATE_H_
