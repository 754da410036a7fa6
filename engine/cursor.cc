#include "bpool/engine/cursor.h"

#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/read/cursor_state.h"

namespace bpool {

using internal::CursorState;
using internal::Direction;

Cursor::Cursor(CursorState* state) : state_(state) {}
Cursor::Cursor(Cursor&&) noexcept = default;
Cursor& Cursor::operator=(Cursor&&) noexcept = default;
Cursor::~Cursor() = default;

template <typename Action>
absl::StatusOr<bool> Cursor::Move(Action action) {
  return internal::CatchOutOfMemory([&]() -> absl::StatusOr<bool> {
    BPOOL_RETURN_IF_ERROR(CheckNotInherited(state_));
    if (state_ != nullptr && state_->is_attached()) return action();
    return absl::FailedPreconditionError(state_ != nullptr
                                             ? "the cursor's store is closed"
                                             : "the cursor was moved from");
  });
}

absl::StatusOr<bool> Cursor::Seek(std::string_view key) {
  return Move([&] { return state_->Seek(Direction::kForward, key); });
}

absl::StatusOr<bool> Cursor::SeekBefore(std::string_view key) {
  return Move([&] {
    return state_->Seek(Direction::kBackward, internal::KeyBefore(key));
  });
}

absl::StatusOr<bool> Cursor::SeekLast() {
  return Move([&] { return state_->SeekLast(); });
}

absl::StatusOr<bool> Cursor::Next() {
  return Move([&] { return state_->Step(Direction::kForward); });
}

absl::StatusOr<bool> Cursor::Prev() {
  return Move([&] { return state_->Step(Direction::kBackward); });
}

std::string_view Cursor::key() const {
  return state_ != nullptr ? state_->record().key : std::string_view();
}

std::string_view Cursor::value() const {
  return state_ != nullptr ? state_->record().value : std::string_view();
}

}  // namespace bpool
