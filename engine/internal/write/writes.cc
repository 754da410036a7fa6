#include "bpool/engine/internal/write/writes.h"

#include <algorithm>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "bpool/base/sort_by_key.h"
#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/pager/free_list.h"
#include "bpool/engine/internal/tree/overflow.h"
#include "bpool/engine/internal/write/record_write.h"
#include "bpool/engine/internal/write/reshape.h"

namespace bpool::internal {
namespace {

// Reads the leaves under their latches, and so waits for the writers that came
// before the batch's reservation.
absl::StatusOr<std::shared_ptr<const Undo>> MakeUndo(
    Tree& tree, std::span<const KeyWrite> writes) {
  std::vector<std::string_view> keys(writes.size());
  std::ranges::transform(writes, keys.begin(), &KeyWrite::key);
  std::string bytes;
  // The entries must be in order. So once a key is left out, the rest of its
  // round is read one by one.
  constexpr size_t kKeysPerRound = 256;
  for (size_t next = 0; next < keys.size();) {
    const auto append = [&](NodeView leaf) {
      Undo::Append(keys[next], leaf.ValueOf(keys[next]), bytes);
      ++next;
    };
    const size_t first = next;
    const size_t end = std::min(first + kKeysPerRound, keys.size());
    tree.TryVisitLeaves(std::span(keys).first(end).subspan(first),
                        [&](size_t index, NodeView leaf) {
                          if (first + index == next) append(leaf);
                        });
    while (next < end) {
      BPOOL_ASSIGN_OR_RETURN(const Path path, tree.FindPath(keys[next]));
      BPOOL_ASSIGN_OR_RETURN(const PageView leaf,
                             tree.pager().Read(path.front()));
      append(NodeView(leaf.data()));
    }
  }
  if (auto undo = Undo::Decode(std::move(bytes))) return undo;
  return tree.pager().Damaged(kRootPage, "a leaf below it is not sound");
}

// Joins the chains of the old values into one, so that a single record can free
// them. That is harmless, as a reader ignores the link in a value's last page.
absl::StatusOr<std::optional<OverflowReference>> JoinOldChains(
    Pager& pager, const Undo& undo) {
  std::optional<OverflowReference> joined;
  for (const Change& old : undo.entries()) {
    if (old.type != Change::Type::kPutReference) continue;
    const auto chain = OverflowReference::Decode(old.second);
    if (!joined) joined = chain;
    BPOOL_RETURN_IF_ERROR(pager.WithLogRoom([&]() -> absl::Status {
      BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard end, pager.Latch(chain.last));
      Edit edit;
      edit.Add(end, Change::Type::kLink, Encoded(joined->first));
      return pager.Commit(edit);
    }));
    joined->first = chain.first;
  }
  return joined;
}

absl::Status BeginBatch(Tree& tree, std::shared_ptr<const Undo> undo) {
  Pager& pager = tree.pager();
  BPOOL_ASSIGN_OR_RETURN(FreeList free, FreeList::Read(pager));
  BPOOL_ASSIGN_OR_RETURN(const OverflowReference chain,
                         WriteChain(pager, free, undo->bytes()));
  free.set_undo(chain);
  BPOOL_RETURN_IF_ERROR(pager.WithLogRoom([&] {
    Edit edit;
    return free.Save(edit);
  }));
  tree.set_undo(std::move(undo));
  return absl::OkStatus();
}

// Frees the undo and `old_chains`.
absl::Status EndBatch(Tree& tree,
                      const std::optional<OverflowReference>& old_chains) {
  Pager& pager = tree.pager();
  BPOOL_RETURN_IF_ERROR(pager.WithLogRoom([&]() -> absl::Status {
    BPOOL_ASSIGN_OR_RETURN(FreeList free, FreeList::Read(pager));
    const OverflowReference undo = free.state().undo;
    Edit edit;
    ExclusiveGuard old_end;
    if (old_chains) {
      BPOOL_ASSIGN_OR_RETURN(old_end, pager.Latch(old_chains->last));
      free.GiveChain(old_chains->first, old_end, edit);
    }
    BPOOL_ASSIGN_OR_RETURN(const auto undo_end, pager.Latch(undo.last));
    free.GiveChain(undo.first, undo_end, edit);
    free.set_undo({});
    return free.Save(edit);
  }));
  tree.set_undo(nullptr);
  return absl::OkStatus();
}

absl::Status MergeAroundEach(Tree& tree,
                             std::span<const std::string_view> keys) {
  for (const std::string_view key : keys) {
    BPOOL_RETURN_IF_ERROR(MergeAround(tree, key));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<bool> WriteOne(Tree& tree, const KeyWrite& write) {
  RecordWrite record = RecordWrite::Alone(tree, write.key, write.value);
  BPOOL_RETURN_IF_ERROR(record.TryInLeaf());
  if (record.done() && !record.wants_merge()) return record.existed();
  const MutexLock lock(tree.structure_lock());
  BPOOL_RETURN_IF_ERROR(UndoUnfinishedBatch(tree));
  BPOOL_RETURN_IF_ERROR(record.Finish());
  if (record.wants_merge()) BPOOL_RETURN_IF_ERROR(MergeAround(tree, write.key));
  return record.existed();
}

absl::Status WriteAtomically(Tree& tree, std::vector<KeyWrite> writes) {
  SortAndKeepLast(writes);
  if (writes.empty()) return absl::OkStatus();
  if (writes.size() == 1) return WriteOne(tree, writes.front()).status();
  const MutexLock lock(tree.structure_lock());
  BPOOL_RETURN_IF_ERROR(UndoUnfinishedBatch(tree));
  const Tree::Reservation reservation(tree, Tree::Reservation::kEveryLeaf);
  BPOOL_ASSIGN_OR_RETURN(auto undo, MakeUndo(tree, writes));
  BPOOL_ASSIGN_OR_RETURN(const auto old_chains,
                         JoinOldChains(tree.pager(), *undo));
  BPOOL_RETURN_IF_ERROR(BeginBatch(tree, std::move(undo)));
  std::vector<std::string_view> merge_at;
  for (const auto& [key, value] : writes) {
    RecordWrite record = RecordWrite::InBatch(tree, key, value);
    BPOOL_RETURN_IF_ERROR(record.TryInLeaf());
    BPOOL_RETURN_IF_ERROR(record.Finish());
    if (record.wants_merge()) merge_at.push_back(key);
  }
  BPOOL_RETURN_IF_ERROR(EndBatch(tree, old_chains));
  // Merges come last, so that an undo would find room in the leaves.
  return MergeAroundEach(tree, merge_at);
}

absl::Status FindUnfinishedBatch(Tree& tree) {
  Pager& pager = tree.pager();
  if (!pager.may_have_batch()) return absl::OkStatus();
  BPOOL_ASSIGN_OR_RETURN(const FreeList free, FreeList::Read(pager));
  if (free.state().undo.size == 0) return absl::OkStatus();
  std::string bytes(Encoded(free.state().undo));
  BPOOL_ASSIGN_OR_RETURN(const bool whole, ExpandReference(pager, bytes));
  tree.set_undo(whole ? Undo::Decode(std::move(bytes)) : nullptr);
  if (tree.undo() != nullptr) return absl::OkStatus();
  return pager.Damaged(kFreeListPage, "its unfinished batch cannot be undone");
}

absl::Status UndoUnfinishedBatch(Tree& tree) {
  const std::shared_ptr<const Undo> undo = tree.undo();
  if (undo == nullptr) return absl::OkStatus();
  // The disk may be full. So first comes all that needs no new page. The merges
  // that follow free the batch's own pages for any split that is still needed.
  for (const bool may_split : {false, true}) {
    std::vector<std::string_view> merge_at;
    for (const Change& old : undo->entries()) {
      RecordWrite record = RecordWrite::Undoing(tree, old);
      BPOOL_RETURN_IF_ERROR(may_split ? record.Finish()
                                      : record.TryWithoutSplit());
      if (record.wants_merge()) merge_at.push_back(old.first);
    }
    BPOOL_RETURN_IF_ERROR(MergeAroundEach(tree, merge_at));
  }
  return EndBatch(tree, std::nullopt);
}

}  // namespace bpool::internal
