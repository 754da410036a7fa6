#include "bpool/engine/internal/write/record_write.h"

#include <string>
#include <utility>

#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/pager/free_list.h"
#include "bpool/engine/internal/tree/overflow.h"
#include "bpool/engine/internal/write/reshape.h"

namespace bpool::internal {

RecordWrite::RecordWrite(Tree& tree, Role role, std::string_view key,
                         std::optional<std::string_view> value)
    : tree_(tree), role_(role), key_(key) {
  if (!value) return;
  chained_ = ChainedPart(key, *value);
  in_leaf_ = NodeValue{value->substr(chained_.size())};
}

template <typename Commit>
absl::Status RecordWrite::Conclude(const ExclusiveGuard& leaf,
                                   const std::optional<NodeValue>& old,
                                   Commit commit) {
  const NodeView node(leaf.data());
  const bool was_underfull = IsUnderfull(node);
  if (!ChangesNothing(old)) {
    BPOOL_RETURN_IF_ERROR(KeepForBackup(leaf, old));
    BPOOL_RETURN_IF_ERROR(commit());
  }
  done_ = true;
  existed_ = old.has_value();
  // A leaf gets two chances to merge, so that not every write to one that
  // cannot takes the lock.
  wants_merge_ =
      existed_ && (node.count() == 0 || (!was_underfull && IsUnderfull(node)));
  return absl::OkStatus();
}

absl::Status RecordWrite::TryInLeaf() {
  if (!chained_.empty()) return absl::OkStatus();
  return tree_.pager().WithLogRoom([&]() -> absl::Status {
    BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard guard,
                           tree_.TryLatchLeaf(key_));
    if (guard.empty() ||
        (role_ == Role::kAlone && tree_.IsReserved(guard.id().number()))) {
      return absl::OkStatus();
    }
    const NodeView leaf(guard.data());
    const std::optional<NodeValue> old = leaf.ValueOf(key_);
    if ((old && old->is_reference) || !FitsIn(leaf)) return absl::OkStatus();
    return Conclude(guard, old, [&] {
      Edit edit;
      edit.SetRecord(guard, key_, in_leaf_);
      return tree_.pager().Commit(edit);
    });
  });
}

absl::Status RecordWrite::TryWithoutSplit() {
  if (done_) return absl::OkStatus();
  BPOOL_ASSIGN_OR_RETURN(const Path path, tree_.FindPath(key_));
  const Tree::Reservation reservation(tree_, path.front());
  return TryAlong(path);
}

absl::Status RecordWrite::Finish() {
  while (!done_) {
    BPOOL_ASSIGN_OR_RETURN(const Path path, tree_.FindPath(key_));
    const Tree::Reservation reservation(tree_, path.front());
    BPOOL_RETURN_IF_ERROR(TryAlong(path));
    if (!done_) BPOOL_RETURN_IF_ERROR(SplitOnPath(tree_.pager(), path, key_));
  }
  return absl::OkStatus();
}

bool RecordWrite::FitsIn(NodeView leaf) const {
  const size_t reference = chained_.empty() ? 0 : sizeof(OverflowReference);
  return !in_leaf_ || leaf.HasRoom(key_, reference + in_leaf_->bytes.size());
}

// An undo meets keys that its batch never got to, and must not free their
// chains.
bool RecordWrite::ChangesNothing(const std::optional<NodeValue>& old) const {
  return role_ == Role::kUndoing ? old == in_leaf_ : !old && !in_leaf_;
}

absl::Status RecordWrite::TryAlong(const Path& path) {
  BPOOL_ASSIGN_OR_RETURN(PageView leaf, tree_.pager().Read(path.front()));
  const bool fits = FitsIn(NodeView(leaf.data()));
  leaf.Release();
  return fits ? CommitWithChains(path.front()) : absl::OkStatus();
}

// The new value's chain is written first, to pages that are still free. One
// record then links it, takes it off the free list, and puts the old one on.
absl::Status RecordWrite::CommitWithChains(PageNumber leaf) {
  Pager& pager = tree_.pager();
  BPOOL_ASSIGN_OR_RETURN(FreeList free, FreeList::Read(pager));
  std::optional<NodeValue> value = in_leaf_;
  std::string reference;
  if (in_leaf_ && !chained_.empty()) {
    BPOOL_ASSIGN_OR_RETURN(const OverflowReference chain,
                           WriteChain(pager, free, chained_));
    reference.append(Encoded(chain)).append(in_leaf_->bytes);
    value = NodeValue{reference, /*is_reference=*/true};
  }
  return pager.WithLogRoom([&]() -> absl::Status {
    BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard guard, pager.Latch(leaf));
    const std::optional<NodeValue> old = NodeView(guard.data()).ValueOf(key_);
    return Conclude(guard, old, [&]() -> absl::Status {
      Edit edit;
      edit.SetRecord(guard, key_, value);
      if (!old || !old->is_reference || role_ == Role::kInBatch) {
        return chained_.empty() ? pager.Commit(edit) : free.Save(edit);
      }
      const auto chain = OverflowReference::Decode(old->bytes);
      BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard end, pager.Latch(chain.last));
      FreeList draft = free;
      draft.GiveChain(chain.first, end, edit);
      return draft.Save(edit);
    });
  });
}

// An undo changes nothing that a reader can see, so a backup needs nothing.
absl::Status RecordWrite::KeepForBackup(const ExclusiveGuard& leaf,
                                        const std::optional<NodeValue>& old) {
  ReplacedRecords& replaced = tree_.replaced_records();
  if (role_ == Role::kUndoing || !replaced.Wants(key_)) return absl::OkStatus();
  std::optional<std::string> value;
  if (old) value = old->bytes;
  if (value && old && old->is_reference) {
    BPOOL_ASSIGN_OR_RETURN(const bool whole,
                           ExpandReference(tree_.pager(), *value));
    if (!whole) {
      return tree_.pager().Damaged(leaf.id().number(),
                                   "a value's chain is broken");
    }
  }
  replaced.Keep({std::string(key_), std::move(value)});
  return absl::OkStatus();
}

}  // namespace bpool::internal
