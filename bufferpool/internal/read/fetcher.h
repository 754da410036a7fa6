// Everything about a fetch that is not a plain hit.
//
// If the page is resident, the fetch pins it and waits for its latch. If not,
// it has the page admitted as loading and then reads it, so that a second
// thread waits for the same read and gets the same error. If something keeps
// it from a frame, it has that obstacle removed, and then starts again.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_FETCHER_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_FETCHER_H_

#include <cstddef>
#include <span>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/bufferpool/internal/read/async_reads.h"
#include "bpool/bufferpool/internal/read/frame_ring.h"
#include "bpool/bufferpool/internal/read/io_waits.h"
#include "bpool/bufferpool/internal/read/obstacles.h"
#include "bpool/bufferpool/internal/state/shared_state.h"
#include "bpool/bufferpool/internal/write/background_writer.h"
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
  Fetcher(SharedState& pool, RunReads& run_reads, AsyncReads& async_reads,
          BackgroundWriter& background_writer, IoWaits& io_waits,
          Obstacles& obstacles)
      : pool_(pool),
        run_reads_(run_reads),
        async_reads_(async_reads),
        background_writer_(background_writer),
        io_waits_(io_waits),
        obstacles_(obstacles) {}

  // On success the frame is pinned and latched for the caller. Gives kNoFrame
  // only with `only_if_resident`.
  absl::StatusOr<FrameId> Fetch(const FetchRequest& request);

 private:
  // These two give kNoFrame if the fetch has to start again.
  absl::StatusOr<FrameId> FetchResident(const FetchRequest& request,
                                        FrameId id);
  absl::StatusOr<FrameId> FetchAbsent(const FetchRequest& request,
                                      Obstacles::Attempts& attempts);

  absl::StatusOr<FrameId> Load(const FetchRequest& request, OpenFile& file,
                               FrameId id);
  absl::Status Read(const FetchRequest& request, OpenFile& file,
                    std::span<std::byte> image);
  absl::Status LatchOrUnpin(const FetchRequest& request, FrameId id);

  SharedState& pool_;
  RunReads& run_reads_;
  AsyncReads& async_reads_;
  BackgroundWriter& background_writer_;
  IoWaits& io_waits_;
  Obstacles& obstacles_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_FETCHER_H_
