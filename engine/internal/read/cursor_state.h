#ifndef BPOOL_ENGINE_INTERNAL_READ_CURSOR_STATE_H_
#define BPOOL_ENGINE_INTERNAL_READ_CURSOR_STATE_H_

#include <cstdint>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "bpool/base/mutex.h"
#include "bpool/engine/internal/read/record_stream.h"
#include "bpool/engine/types.h"

namespace bpool::internal {

class CursorState;

// The cursors of an open store.
class OpenCursors {
 public:
  // Their read-ahead must end before the pool is closed.
  void DetachAll();

 private:
  friend class CursorState;

  Mutex mutex_;
  std::list<CursorState*> cursors_ BPOOL_GUARDED_BY(mutex_);
};

// The inside of a Cursor. It steps through one RecordStream, and starts another
// after a seek, a turn or an error.
class CursorState {
 public:
  CursorState(Tree& tree, OpenCursors& open);
  CursorState(const CursorState&) = delete;
  CursorState& operator=(const CursorState&) = delete;
  ~CursorState();

  // The moves require this.
  bool is_attached() const { return open_ != nullptr; }
  void Detach();

  // Goes to the first record that is at or past `from` in this direction.
  // Without `from` it goes past the end.
  absl::StatusOr<bool> Seek(Direction direction,
                            std::optional<std::string_view> from);
  absl::StatusOr<bool> SeekLast();
  absl::StatusOr<bool> Step(Direction direction);

  const Record& record() const { return record_; }

 private:
  enum class Place : uint8_t { kNowhere, kAtKey, kBeforeFirst, kAfterLast };

  absl::StatusOr<bool> Advance(Direction direction,
                               std::unique_ptr<RecordStream> stream);

  Tree& tree_;
  OpenCursors* open_;
  std::list<CursorState*>::iterator entry_;

  // Where the last move that succeeded has ended.
  Place place_ = Place::kNowhere;
  std::string key_;

  // Null unless the last move came to a record.
  std::unique_ptr<RecordStream> stream_;
  Direction direction_ = Direction::kForward;
  Record record_;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_READ_CURSOR_STATE_H_
