// Everything about a fetch that is not a plain hit.
//
// If the page is resident, the fetch pins it and waits for its latch. If not,
// it has the page admitted as loading and then reads it, so that a second
// thread waits for the same read and gets the same error. Whatever keeps it
// from a frame, it deals with while it holds no lock, and then it starts again.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_FETCHER_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_FETCHER_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/mutex.h"
#include "bpool/bufferpool/internal/read/async_reads.h"
#include "bpool/bufferpool/internal/read/frame_ring.h"
#include "bpool/bufferpool/internal/state/shared_state.h"
#include "bpool/bufferpool/internal/write/background_writer.h"
#include "bpool/bufferpool/internal/write/write_back.h"
#include "bpool/bufferpool/options.h"

namespace bpool::internal {

struct FetchRequest {
  PageId page;
  LatchMode mode = LatchMode::kNone;
  FetchOptions options;
  FrameRing* ring = nullptr;  // Where to look for a frame first.
  bool report_hit = true;     // To the replacer.
  bool counted = true;        // In the statistics, as a hit or a miss.
  bool is_new = false;      // The page is reserved, and the fetch allocates it.
  bool skips_read = false;  // The caller will overwrite the page.
  // If not null, is told whether the fetch has made a clean page dirty.
  bool* was_clean = nullptr;
};

// Thread-safe. Call it without the replacer's lock.
class Fetcher {
 public:
  // What one caller has been through on its way to a frame.
  class Attempts {
   public:
    Attempts(FileId file, absl::Duration wait) : file_(file), wait_(wait) {}

   private:
    friend class Fetcher;

    const FileId file_;  // Only its errors are the caller's business.
    const absl::Duration wait_;
    // These two are set once all frames have been found pinned.
    std::optional<PinCensus::Waiter> waiter_;
    Deadline deadline_;
    // The last few victims that it has written.
    std::array<FrameId, 4> written_ = {kNoFrame, kNoFrame, kNoFrame, kNoFrame};
    size_t writes_ = 0;
  };

  Fetcher(SharedState& pool, RunReads& run_reads, WriteBack& write_back,
          AsyncReads& async_reads, BackgroundWriter& background_writer)
      : pool_(pool),
        run_reads_(run_reads),
        write_back_(write_back),
        async_reads_(async_reads),
        background_writer_(background_writer) {}

  // On success the frame is pinned and latched for the caller. Gives kNoFrame
  // only with `only_if_resident`.
  absl::StatusOr<FrameId> Fetch(const FetchRequest& request);

  // Does what `outcome` asks for, so that the caller can ask for a frame again.
  // When all frames are pinned, that is to wait for an unpin, if the caller has
  // time.
  absl::Status RemoveObstacle(const Outcome& outcome, Attempts& attempts);

  // Writes the dirty victim that a ring has met, and those that will follow it.
  absl::Status CleanForRing(const FrameRing& ring, const Outcome& victim,
                            FileId own_file);

  // Waits until the page's read is over, or its write unless it is pinned
  // meanwhile. An error is that of the read.
  absl::Status AwaitIo(Placement page, Deadline deadline = kNever);

 private:
  // Somebody who waits for another thread's read.
  struct ReadWaiter {
    PageId page;
    absl::Status error;
    ReadWaiter* next = nullptr;
  };

  // These two give kNoFrame if the fetch has to start again.
  absl::StatusOr<FrameId> FetchResident(const FetchRequest& request,
                                        FrameId id);
  absl::StatusOr<FrameId> FetchAbsent(const FetchRequest& request,
                                      Attempts& attempts);

  VictimFilter FilterFor(const OpenFile& file, const Attempts& attempts) const;
  absl::StatusOr<FrameId> Load(const FetchRequest& request, OpenFile& file,
                               FrameId id);
  absl::Status Read(const FetchRequest& request, OpenFile& file,
                    std::span<std::byte> image);
  absl::Status LatchOrUnpin(const FetchRequest& request, FrameId id);
  // Another file's disk may hang, so its pages are left to the background
  // writer if there is one. If that takes long, the file is marked as late.
  absl::Status WriteVictim(const Outcome& victim, FileId own_file);
  void AwaitHelper(Placement page);
  absl::Status AwaitUnpin(Attempts& attempts);

  SharedState& pool_;
  RunReads& run_reads_;
  WriteBack& write_back_;
  AsyncReads& async_reads_;
  BackgroundWriter& background_writer_;

  alignas(64) Mutex waiters_mutex_;
  ReadWaiter* first_waiter_ BPOOL_GUARDED_BY(waiters_mutex_) = nullptr;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_FETCHER_H_
