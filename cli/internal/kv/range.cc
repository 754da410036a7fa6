#include "bpool/cli/internal/kv/range.h"

#include <cstdint>

#include "bpool/base/status_macros.h"

namespace bpool::internal {

void KeyRange::NarrowTo(std::string_view prefix) {
  if (from < prefix) from = prefix;
  // The least key that is past all with this prefix, if there is one.
  std::string past(prefix.substr(0, prefix.find_last_not_of('\xFF') + 1));
  if (past.empty()) return;
  past.back() = static_cast<char>(static_cast<uint8_t>(past.back()) + 1);
  if (!to || past < *to) to = past;
}

absl::Status VisitRange(Store& store, const KeyRange& range, bool reverse,
                        RecordVisitor visitor) {
  BPOOL_ASSIGN_OR_RETURN(Cursor cursor, store.NewCursor());
  absl::StatusOr<bool> found = !reverse   ? cursor.Seek(range.from)
                               : range.to ? cursor.SeekBefore(*range.to)
                                          : cursor.SeekLast();
  while (found.ok() && *found && cursor.key() >= range.from &&
         (!range.to || cursor.key() < *range.to) &&
         visitor({cursor.key(), cursor.value()})) {
    found = reverse ? cursor.Prev() : cursor.Next();
  }
  return found.status();
}

}  // namespace bpool::internal
