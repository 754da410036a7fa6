// Single writes, and batches.
//
// A batch can be larger than the pool and than the log, so its writes reach the
// disk one by one like any others. It is atomic because it can be undone:
//
//   1. It saves what the leaves hold for its keys, as an Undo, in a chain that
//      page 1 names. From here on the batch is unfinished.
//   2. It makes its writes. The chains of old values stay where they are.
//   3. One record frees the undo and those chains. That finishes the batch.
//
// Readers of an unfinished batch's keys get what the undo holds. So a crash or
// an error needs no repair on the spot, which a failing disk might refuse: the
// next writer undoes the batch, and until then nobody can tell.

#ifndef BPOOL_ENGINE_INTERNAL_WRITE_WRITES_H_
#define BPOOL_ENGINE_INTERNAL_WRITE_WRITES_H_

#include <optional>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/engine/internal/tree/tree.h"

namespace bpool::internal {

// A put, or without a value a delete.
struct KeyWrite {
  std::string_view key;
  std::optional<std::string_view> value;
};

// Returns whether the key was there.
absl::StatusOr<bool> WriteOne(Tree& tree, const KeyWrite& write);

// All or nothing. Of several writes to one key, the last counts.
absl::Status WriteAtomically(Tree& tree, std::vector<KeyWrite> writes);

// For a store that has just been opened. Tells the tree of the batch that a
// crash or an error has left unfinished, if there is one.
absl::Status FindUnfinishedBatch(Tree& tree);

// Every writer that takes the structure lock calls this first.
absl::Status UndoUnfinishedBatch(Tree& tree);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_WRITE_WRITES_H_
