#ifndef BPOOL_BUFFERPOOL_INTERNAL_WRITE_BACKGROUND_WRITER_H_
#define BPOOL_BUFFERPOOL_INTERNAL_WRITE_BACKGROUND_WRITER_H_

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <thread>
#include <vector>

#include "absl/status/status.h"
#include "bpool/bufferpool/internal/state/pool_state.h"
#include "bpool/bufferpool/internal/write/write_back.h"

namespace bpool::internal {

// Cleans the replacer's next victims, so that a miss finds them ready. It has
// no timer: evictions wake it, and only after one of them has met a dirty page.
// So an idle or read-only pool costs nothing, and does not even have the
// thread.
class BackgroundWriter {
 public:
  BackgroundWriter(PoolState& pool, WriteBack& write_back, bool enabled)
      : pool_(pool), write_back_(write_back), enabled_(enabled) {}
  ~BackgroundWriter() { Stop(); }

  // Waits for the round in progress. Call without the pool's lock.
  void Stop();

  // The rest need the pool's lock.
  void NoteDirtyVictim();
  void NoteEvictions() {
    if (pool_.directory.evictions() >= next_round_at_) StartRound();
  }

  // What a round writes.
  std::vector<Placement> FindDirtyVictims();

  // The error of a failed round, once.
  absl::Status TakeError();
  bool has_error() const { return !error_.ok(); }

  // The error is out of date once every page that failed has been written.
  void ForgetErrorIfHealed();

 private:
  static constexpr uint64_t kAsleep = ~uint64_t{0};

  size_t Lookahead() const;
  void StartRound();
  void Run();

  PoolState& pool_;
  WriteBack& write_back_;

  // Guarded by the pool's lock.
  bool enabled_;
  bool round_wanted_ = false;
  uint64_t next_round_at_ = kAsleep;  // In evictions.
  int idle_rounds_ = 0;
  size_t sweep_ = 0;
  absl::Status error_;
  std::condition_variable_any wake_;
  std::thread thread_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_WRITE_BACKGROUND_WRITER_H_
