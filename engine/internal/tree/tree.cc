#include "bpool/engine/internal/tree/tree.h"

#include <algorithm>

#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/tree/overflow.h"
#include "bpool/engine/internal/tree/reshape.h"

namespace bpool::internal {
namespace {

constexpr int kOptimisticTries = 2;
constexpr int kAnyLevel = 256;

// What a descent takes from one node.
struct Step {
  int level;  // -1 if the page is no node.
  PageNumber child;
};

[[gnu::always_inline]] inline Step StepFrom(const OptimisticRead& look,
                                            std::string_view key,
                                            int last_level) {
  return look.Read([&](Bytes page) -> Step {
    const NodeView node(page);
    node.Prefetch();
    const int level = node.is_node() ? node.level() : -1;
    if (level <= last_level) return {level, 0};
    node.PrefetchSlots();
    return {level, node.Child(node.ChildIndex(key))};
  });
}

enum class Lookup : uint8_t { kAbsent, kValue, kReference };

// Leaves in `bytes` what the leaf holds for `key`.
[[gnu::always_inline]] inline Lookup LookUp(NodeView leaf, std::string_view key,
                                            std::string& bytes) {
  const auto [index, found] = leaf.Find(key);
  if (!found) {
    bytes.clear();
    return Lookup::kAbsent;
  }
  const NodeValue value = leaf.Value(index);
  bytes.resize(value.bytes.size());
  value.bytes.copy(bytes.data(), value.bytes.size());
  return value.is_reference ? Lookup::kReference : Lookup::kValue;
}

}  // namespace

struct Tree::PendingWrite {
  bool needs_chain() const { return value && NeedsOverflow(key, *value); }
  bool FitsIn(NodeView leaf) const {
    return !value || leaf.HasRoom(key, needs_chain() ? sizeof(OverflowReference)
                                                     : value->size());
  }

  // Notes what `leaf` holds now, and returns the old value's chain, if any.
  std::optional<OverflowReference> Inspect(NodeView leaf) {
    const auto [index, found] = leaf.Find(key);
    existed = found;
    was_underfull = IsUnderfull(leaf);
    if (!found || !leaf.Value(index).is_reference) return std::nullopt;
    return OverflowReference::Decode(leaf.Value(index).bytes);
  }

  void AddTo(Edit& edit, const ExclusiveGuard& leaf) const {
    edit.Add(leaf, value ? Change::Type::kPut : Change::Type::kErase, key,
             value.value_or(std::string_view()));
  }

  // A leaf gets two chances to merge, so that not every write to one that
  // cannot takes the lock.
  void Finish(NodeView leaf) {
    done = true;
    wants_merge =
        existed && (leaf.count() == 0 || (!was_underfull && IsUnderfull(leaf)));
  }

  std::string_view key;
  std::optional<std::string_view> value;
  bool existed = false;
  bool was_underfull = false;
  bool done = false;
  bool wants_merge = false;
};

// Returns whether `reader` has seen one whole version of the right node. An
// error counts as a no, and is met again under the lock if it is real.
template <typename Reader>
[[gnu::always_inline]] inline bool Tree::TryRead(std::string_view key,
                                                 uint8_t level, Reader reader) {
  BufferPool& pool = pager_.pool();
  const auto root = pool.FetchOptimistic(pager_.Id(kRootPage), Pager::kWait);
  if (!root.ok()) return false;
  OptimisticRead look = *root;
  for (int above = kAnyLevel;;) {
    const Step step = StepFrom(look, key, level);
    if (step.level < 0 || step.level >= above) return false;
    if (step.level <= level) {
      look.Read([&](Bytes page) { reader(NodeView(page)); });
      return look.Validate();
    }
    if (!look.Validate()) return false;
    const auto child =
        pool.FetchOptimistic(pager_.Id(step.child), Pager::kWait);
    if (!child.ok() || !look.Validate()) return false;
    look = *child;
    above = step.level;
  }
}

absl::StatusOr<bool> Tree::Get(std::string_view key, std::string& value) {
  for (int i = 0; i < kOptimisticTries; ++i) {
    Lookup lookup = Lookup::kAbsent;
    const bool valid = TryRead(
        key, 0, [&](NodeView leaf) { lookup = LookUp(leaf, key, value); });
    if (!valid) continue;
    if (lookup != Lookup::kReference) return lookup == Lookup::kValue;
    BPOOL_ASSIGN_OR_RETURN(
        const bool whole,
        ReadChain(pager_, OverflowReference::Decode(value), value));
    if (whole) return true;
  }
  return GetUnderLock(key, value);
}

absl::StatusOr<bool> Tree::GetUnderLock(std::string_view key,
                                        std::string& value) {
  const MutexLock lock(structure_lock_);
  BPOOL_ASSIGN_OR_RETURN(const Path path, FindPath(pager_, key));
  BPOOL_ASSIGN_OR_RETURN(PageView leaf, pager_.Read(path.front()));
  const Lookup lookup = LookUp(NodeView(leaf.data()), key, value);
  leaf.Release();
  if (lookup != Lookup::kReference) return lookup == Lookup::kValue;
  BPOOL_ASSIGN_OR_RETURN(
      const bool whole,
      ReadChain(pager_, OverflowReference::Decode(value), value));
  if (whole) return true;
  return pager_.Damaged(path.front(), "a value's chain is broken");
}

absl::Status Tree::CopyNode(std::string_view key, uint8_t level,
                            PageBuffer& copy) {
  for (int i = 0; i < kOptimisticTries; ++i) {
    const bool valid = TryRead(key, level, [&](NodeView node) {
      std::ranges::copy(node.bytes(), copy.begin());
    });
    if (valid) return absl::OkStatus();
  }
  const MutexLock lock(structure_lock_);
  BPOOL_ASSIGN_OR_RETURN(const Path path, FindPath(pager_, key));
  return pager_.Copy(path[std::min<size_t>(level, path.size() - 1)], copy);
}

absl::StatusOr<bool> Tree::Write(std::string_view key,
                                 std::optional<std::string_view> value) {
  PendingWrite write = {key, value};
  if (!write.needs_chain()) {
    BPOOL_RETURN_IF_ERROR(
        pager_.WithLogRoom([&] { return TryWriteToLeaf(write); }));
    if (write.done && !write.wants_merge) return write.existed;
  }
  const MutexLock lock(structure_lock_);
  while (!write.done) BPOOL_RETURN_IF_ERROR(WriteUnderLock(write));
  if (write.wants_merge) BPOOL_RETURN_IF_ERROR(MergeAround(pager_, key));
  return write.existed;
}

// The guard is empty if the tree changed on the way.
absl::StatusOr<ExclusiveGuard> Tree::TryLatchLeaf(std::string_view key) {
  std::optional<OptimisticRead> parent;
  PageNumber page = kRootPage;
  for (int above = kAnyLevel; above > 1;) {
    BPOOL_ASSIGN_OR_RETURN(
        const OptimisticRead look,
        pager_.pool().FetchOptimistic(pager_.Id(page), Pager::kWait));
    const Step step = StepFrom(look, key, 0);
    if ((parent && !parent->Validate()) || !look.Validate() ||
        step.level >= above) {
      return ExclusiveGuard();
    }
    if (step.level <= 0) break;
    parent = look;
    page = step.child;
    above = step.level;
  }
  BPOOL_ASSIGN_OR_RETURN(ExclusiveGuard guard, pager_.Latch(page));
  const NodeView leaf(guard.data());
  leaf.Prefetch();
  if ((parent && !parent->Validate()) || !leaf.is_node() || leaf.level() != 0) {
    return ExclusiveGuard();
  }
  return guard;
}

absl::Status Tree::TryWriteToLeaf(PendingWrite& write) {
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard guard, TryLatchLeaf(write.key));
  if (guard.empty() || guard.id().number() == reserved_leaf_.load()) {
    return absl::OkStatus();
  }
  const NodeView leaf(guard.data());
  if (write.Inspect(leaf) || !write.FitsIn(leaf)) return absl::OkStatus();
  if (write.value || write.existed) {
    Edit edit;
    write.AddTo(edit, guard);
    BPOOL_RETURN_IF_ERROR(pager_.Commit(edit));
  }
  write.Finish(leaf);
  return absl::OkStatus();
}

// Does the write, or a split that brings it nearer.
absl::Status Tree::WriteUnderLock(PendingWrite& write) {
  BPOOL_ASSIGN_OR_RETURN(const Path path, FindPath(pager_, write.key));
  const Reservation reservation(*this, path.front());
  BPOOL_ASSIGN_OR_RETURN(PageView leaf, pager_.Read(path.front()));
  const bool fits = write.FitsIn(NodeView(leaf.data()));
  leaf.Release();
  return fits ? WriteWithChains(write, path.front())
              : SplitOnPath(pager_, path, write.key);
}

// The new value's chain is written first, to pages that are still free. One
// record then links it, takes it off the free list, and puts the old one on.
absl::Status Tree::WriteWithChains(PendingWrite& write, PageNumber leaf) {
  BPOOL_ASSIGN_OR_RETURN(FreeList free, FreeList::Read(pager_));
  std::optional<OverflowReference> chain;
  if (write.needs_chain()) {
    BPOOL_ASSIGN_OR_RETURN(chain, WriteChain(pager_, free, *write.value));
  }
  return pager_.WithLogRoom([&]() -> absl::Status {
    BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard guard, pager_.Latch(leaf));
    const auto old_chain = write.Inspect(NodeView(guard.data()));
    Edit edit;
    if (chain) {
      edit.Add(guard, Change::Type::kPutReference, write.key, Encoded(*chain));
    } else {
      write.AddTo(edit, guard);
    }
    FreeList draft = free;
    ExclusiveGuard old_end;
    if (old_chain) {
      BPOOL_ASSIGN_OR_RETURN(old_end, pager_.Latch(old_chain->last));
      draft.GiveChain(old_chain->first, old_end, edit);
    }
    if (write.value || write.existed) {
      BPOOL_RETURN_IF_ERROR(chain || old_chain ? draft.Save(edit)
                                               : pager_.Commit(edit));
    }
    write.Finish(NodeView(guard.data()));
    return absl::OkStatus();
  });
}

}  // namespace bpool::internal
