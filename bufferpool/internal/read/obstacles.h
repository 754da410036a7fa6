#ifndef BPOOL_BUFFERPOOL_INTERNAL_READ_OBSTACLES_H_
#define BPOOL_BUFFERPOOL_INTERNAL_READ_OBSTACLES_H_

#include <array>
#include <cstddef>
#include <optional>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "bpool/bufferpool/internal/read/frame_ring.h"
#include "bpool/bufferpool/internal/read/io_waits.h"
#include "bpool/bufferpool/internal/state/shared_state.h"
#include "bpool/bufferpool/internal/write/background_writer.h"
#include "bpool/bufferpool/internal/write/write_back.h"

namespace bpool::internal {

// Deals with whatever keeps a miss from a frame: a victim that is dirty or in
// I/O, or a pool whose frames are all pinned. Thread-safe. These calls may
// wait, so the caller must hold no lock.
class Obstacles {
 public:
  // What one caller has been through on its way to a frame.
  class Attempts {
   public:
    Attempts(FileId file, absl::Duration wait) : file_(file), wait_(wait) {}

   private:
    friend class Obstacles;

    const FileId file_;  // Only its errors are the caller's business.
    const absl::Duration wait_;
    // These two are set once all frames have been found pinned.
    std::optional<PinCensus::Waiter> waiter_;
    Deadline deadline_;
    // The last few victims that it has written.
    std::array<FrameId, 4> written_ = {kNoFrame, kNoFrame, kNoFrame, kNoFrame};
    size_t writes_ = 0;
  };

  Obstacles(SharedState& pool, WriteBack& write_back,
            BackgroundWriter& background_writer, IoWaits& io_waits)
      : pool_(pool),
        write_back_(write_back),
        background_writer_(background_writer),
        io_waits_(io_waits) {}

  // Which victims a miss on `file` may take, after these attempts.
  VictimFilter FilterFor(const OpenFile& file, const Attempts& attempts) const;

  // Does what `outcome` asks for, so that the caller can ask for a frame again.
  // When all frames are pinned, that is to wait for an unpin, if the caller has
  // time.
  absl::Status Remove(const Outcome& outcome, Attempts& attempts);

  // Writes the dirty victim that a ring has met, and those that will follow it.
  absl::Status CleanForRing(const FrameRing& ring, const Outcome& victim,
                            FileId own_file);

 private:
  // Another file's disk may hang, so its pages are left to the background
  // writer if there is one. If that takes long, the file is marked as late.
  absl::Status WriteVictim(const Outcome& victim, FileId own_file);
  void AwaitHelper(Placement page);
  absl::Status AwaitUnpin(Attempts& attempts);

  SharedState& pool_;
  WriteBack& write_back_;
  BackgroundWriter& background_writer_;
  IoWaits& io_waits_;
};

// From a fetch, DataLoss and NotFound are about the page that was asked for.
// This turns them into Unavailable, for the error of another page's write.
absl::Status AboutAnotherPage(const absl::Status& status);

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_READ_OBSTACLES_H_
