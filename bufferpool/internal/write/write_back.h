// Every write of a page goes through here. A page is first claimed, so that no
// other thread writes or evicts it. It is copied while no writer has it, marked
// clean, and the copy is written. So the disk gets whole versions, and writers
// never wait for it. A change meanwhile makes the page dirty again, and so does
// a failed write.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_WRITE_WRITE_BACK_H_
#define BPOOL_BUFFERPOOL_INTERNAL_WRITE_WRITE_BACK_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/bufferpool/internal/state/shared_state.h"
#include "bpool/bufferpool/internal/stream/run_reads.h"

namespace bpool::internal {

// Thread-safe. Call it without the replacer's lock.
class WriteBack {
 public:
  // On whose behalf pages are written.
  enum class Client : uint8_t {
    kCaller,            // It waits as long as it takes, and gets the error.
    kBackgroundWriter,  // The file keeps the error for its next miss.
  };

  WriteBack(SharedState& pool, RunReads& run_reads)
      : pool_(pool), run_reads_(run_reads) {}

  // Writes those of `pages` that are dirty, in sorted and merged batches.
  // Leaves out the ones that are latched exclusively or are being written
  // already. Goes on after an error, and returns the first. Overwrites `pages`.
  absl::Status WriteAvailable(std::span<Placement> pages,
                              Client client = Client::kCaller);

  // Waits for those too, so that on success the file has every change that was
  // released before the call.
  absl::Status WriteAll(std::span<Placement> pages);

  // WriteAll for a file's pages, and then Sync. Not for a temporary file's.
  absl::Status Flush(OpenFile& file);

  // The same with WriteAvailable. Empty if that left a page out, and nothing
  // has failed; the file is then not synced.
  std::optional<absl::Status> FlushUnlessLatched(OpenFile& file);

  absl::Status Sync(OpenFile& file);

  // See BufferPool::OldestUnsyncedLsn.
  absl::StatusOr<Lsn> OldestUnsynced(OpenFile& file);

  // See BufferPool::WriteOldestPages.
  absl::StatusOr<size_t> WriteOldest(OpenFile& file, size_t most_pages);

 private:
  enum class Claim : uint8_t { kClaimed, kNothingToDo, kInTheWay };

  // Leaves `pages` with those that it left out.
  absl::Status WriteOrLeaveOut(std::span<Placement>& pages, Client client);
  absl::Status WaitAndWrite(Placement page);
  // Calls `write` with all of the file's unwritten pages, in parts if memory is
  // short. Returns the first error.
  absl::Status ForUnwritten(
      OpenFile& file,
      absl::FunctionRef<absl::Status(std::span<Placement>)> write);

  // Sets kWriting and kCopying, unless the frame has one of `obstacles`.
  Claim TryClaim(Placement page, FrameState obstacles);
  // For a claimed frame that no writer holds. Clears kCopying and kDirty, and
  // raises `latest` to the copy's LSN.
  PageWrite Copy(Placement page, std::span<std::byte> image, Lsn& latest);
  // Writes copies of one file's pages, and ends their claims.
  absl::Status WriteCopies(OpenFile& file, std::span<PageWrite> writes,
                           std::span<const FrameId> frames, Lsn latest,
                           Client client);
  void EndClaim(OpenFile& file, FrameId id, bool written);

  SharedState& pool_;
  RunReads& run_reads_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_WRITE_WRITE_BACK_H_
