#ifndef BPOOL_ENGINE_CURSOR_H_
#define BPOOL_ENGINE_CURSOR_H_

#include <string_view>

#include "absl/status/statusor.h"
#include "bpool/base/port/process/fork.h"

namespace bpool {
namespace internal {
class CursorState;
}  // namespace internal

// A place among the records of a store, from Store::NewCursor:
//
//   absl::StatusOr<bool> found = cursor.Seek("b");
//   for (; found.ok() && *found; found = cursor.Next()) {
//     Use(cursor.key(), cursor.value());
//   }
//
// It holds no latch or lock between calls, so it can be kept for any time, and
// its thread may write to the store. It is no snapshot. A seek sees every write
// that has returned. A record that is written after the last seek is seen in
// either state, and all others exactly once in each direction.
//
// A cursor is for one thread at a time. Once its store is closed, or the cursor
// has been moved from, its moves give FailedPrecondition.
class Cursor {
 public:
  Cursor(Cursor&&) noexcept;
  Cursor& operator=(Cursor&&) noexcept;
  ~Cursor();

  // Each move returns whether it has come to a record. If not, the cursor is
  // past that end, and a step the other way comes to the record at the end.
  // After an error it has no record, and the same move can be tried again.

  // Go to the first record whose key is at least `key`, and to the last whose
  // key is less.
  absl::StatusOr<bool> Seek(std::string_view key);
  absl::StatusOr<bool> SeekBefore(std::string_view key);

  absl::StatusOr<bool> SeekFirst() { return Seek({}); }
  absl::StatusOr<bool> SeekLast();

  // On a new cursor, these go to the first record and to the last.
  absl::StatusOr<bool> Next();
  absl::StatusOr<bool> Prev();

  // Empty unless the last move came to a record. They are valid until the next
  // move, or until the store is closed.
  std::string_view key() const;
  std::string_view value() const;

 private:
  friend class Store;

  explicit Cursor(internal::CursorState* state);

  template <typename Action>
  absl::StatusOr<bool> Move(Action action);

  internal::Owned<internal::CursorState> state_;
};

}  // namespace bpool

#endif  // BPOOL_ENGINE_CURSOR_H_
