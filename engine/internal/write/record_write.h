#ifndef BPOOL_ENGINE_INTERNAL_WRITE_RECORD_WRITE_H_
#define BPOOL_ENGINE_INTERNAL_WRITE_RECORD_WRITE_H_

#include <cstdint>
#include <optional>
#include <string_view>

#include "absl/status/status.h"
#include "bpool/engine/internal/format/node.h"
#include "bpool/engine/internal/pager/edit.h"
#include "bpool/engine/internal/tree/tree.h"

namespace bpool::internal {

// The write of one key, which takes effect with one log record. The caller
// holds no guard.
class RecordWrite {
 public:
  // A put, or without a value a delete. The second is part of a batch: it needs
  // the structure lock throughout, and leaves an old value's chain in place.
  static RecordWrite Alone(Tree& tree, std::string_view key,
                           std::optional<std::string_view> value) {
    return {tree, Role::kAlone, key, value};
  }
  static RecordWrite InBatch(Tree& tree, std::string_view key,
                             std::optional<std::string_view> value) {
    return {tree, Role::kInBatch, key, value};
  }

  // Brings back what an entry of an Undo holds, under the structure lock.
  static RecordWrite Undoing(Tree& tree, const Change& old) {
    RecordWrite write(tree, Role::kUndoing, old.first, std::nullopt);
    write.in_leaf_ = old.value();
    return write;
  }

  // Does the write if it concerns only its leaf.
  absl::Status TryInLeaf();

  // These do the write if it is not done yet, and need the structure lock. The
  // first leaves it undone if its leaf has no room.
  absl::Status TryWithoutSplit();
  absl::Status Finish();

  bool done() const { return done_; }
  bool existed() const { return existed_; }
  // Whether it has left its leaf so empty that MergeAround should follow.
  bool wants_merge() const { return wants_merge_; }

 private:
  enum class Role : uint8_t { kAlone, kInBatch, kUndoing };

  RecordWrite(Tree& tree, Role role, std::string_view key,
              std::optional<std::string_view> value);

  bool FitsIn(NodeView leaf) const;
  bool ChangesNothing(const std::optional<NodeValue>& old) const;
  absl::Status TryAlong(const Path& path);
  absl::Status CommitWithChains(PageNumber leaf);
  absl::Status KeepForBackup(const ExclusiveGuard& leaf,
                             const std::optional<NodeValue>& old);
  // Calls `commit`, unless there is nothing to change in the leaf.
  template <typename Commit>
  absl::Status Conclude(const ExclusiveGuard& leaf,
                        const std::optional<NodeValue>& old, Commit commit);

  Tree& tree_;
  Role role_;
  std::string_view key_;
  // The value's start, if that needs a new chain, and the rest of the value.
  std::string_view chained_;
  std::optional<NodeValue> in_leaf_;

  bool done_ = false;
  bool existed_ = false;
  bool wants_merge_ = false;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_WRITE_RECORD_WRITE_H_
