#include "bpool/engine/internal/read/cursor_state.h"

#include <utility>

#include "bpool/base/status_macros.h"

namespace bpool::internal {

void OpenCursors::DetachAll() {
  const MutexLock lock(mutex_);
  for (CursorState* cursor : cursors_) cursor->Detach();
}

CursorState::CursorState(Tree& tree, OpenCursors& open)
    : tree_(tree), open_(&open) {
  key_.reserve(kMaxKeySize + 1);  // So that a move cannot fail at its very end.
  const MutexLock lock(open.mutex_);
  entry_ = open.cursors_.insert(open.cursors_.end(), this);
}

CursorState::~CursorState() {
  if (open_ == nullptr) return;
  const MutexLock lock(open_->mutex_);
  open_->cursors_.erase(entry_);
}

void CursorState::Detach() {
  open_ = nullptr;
  record_ = {};
  stream_.reset();
}

absl::StatusOr<bool> CursorState::Seek(Direction direction,
                                       std::optional<std::string_view> from) {
  record_ = {};
  // It lives on for now, since `from` may point into it.
  const std::unique_ptr<RecordStream> old = std::move(stream_);
  return Advance(
      direction,
      from ? std::make_unique<RecordStream>(tree_, direction, *from) : nullptr);
}

absl::StatusOr<bool> CursorState::SeekLast() {
  return Seek(Direction::kBackward, std::string(kMaxKeySize, '\xFF'));
}

absl::StatusOr<bool> CursorState::Step(Direction direction) {
  if (stream_ != nullptr && direction == direction_) {
    record_ = {};
    return Advance(direction, std::move(stream_));
  }
  if (direction == Direction::kForward) {
    if (place_ == Place::kAfterLast) return Seek(direction, std::nullopt);
    return Seek(direction, place_ == Place::kAtKey ? key_ + '\0' : "");
  }
  if (place_ == Place::kBeforeFirst) return Seek(direction, std::nullopt);
  return place_ == Place::kAtKey ? Seek(direction, KeyBefore(key_))
                                 : SeekLast();
}

// An error or an exception destroys the stream, and leaves the place as it was.
absl::StatusOr<bool> CursorState::Advance(
    Direction direction, std::unique_ptr<RecordStream> stream) {
  bool found = false;
  if (stream != nullptr) {
    BPOOL_ASSIGN_OR_RETURN(found, stream->Next());
  }
  if (!found) {
    place_ = direction == Direction::kForward ? Place::kAfterLast
                                              : Place::kBeforeFirst;
    return false;
  }
  place_ = Place::kAtKey;
  record_ = stream->record();
  key_ = record_.key;
  direction_ = direction;
  stream_ = std::move(stream);
  return true;
}

}  // namespace bpool::internal
