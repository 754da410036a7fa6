#ifndef BPOOL_BUFFERPOOL_INTERNAL_STATE_SHARED_STATE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_STATE_SHARED_STATE_H_

#include <memory>

#include "absl/status/status.h"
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

  // Latches a frame that the caller has pinned. Fails as AwaitLatch does.
  absl::Status Latch(Frame& frame, LatchMode mode);

  // The caller has latched the frame exclusively. Its state had been `before`.
  void NoteDirtied(const Frame& frame, FrameState before);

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
