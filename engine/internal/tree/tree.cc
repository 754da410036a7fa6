#include "bpool/engine/internal/tree/tree.h"

#include <algorithm>
#include <utility>

#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/tree/overflow.h"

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

// Leaves in `bytes` what the leaf holds for the key.
[[gnu::always_inline]] inline Lookup CopyValue(
    const std::optional<NodeValue>& value, std::string& bytes) {
  if (!value) {
    bytes.clear();
    return Lookup::kAbsent;
  }
  bytes.resize(value->bytes.size());
  value->bytes.copy(bytes.data(), value->bytes.size());
  return value->is_reference ? Lookup::kReference : Lookup::kValue;
}

}  // namespace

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
      const std::shared_ptr<const Undo> undone = undo();
      look.Read([&](Bytes page) { reader(NodeView(page), undone); });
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
    const bool valid = TryRead(key, 0, [&](NodeView leaf, const auto& undone) {
      lookup = CopyValue(VisibleValue(leaf, undone.get(), key), value);
    });
    if (!valid) continue;
    if (lookup != Lookup::kReference) return lookup == Lookup::kValue;
    BPOOL_ASSIGN_OR_RETURN(const bool whole, ExpandReference(pager_, value));
    if (whole) return true;
  }
  return GetUnderLock(key, value);
}

absl::StatusOr<bool> Tree::GetUnderLock(std::string_view key,
                                        std::string& value) {
  const MutexLock lock(structure_lock_);
  BPOOL_ASSIGN_OR_RETURN(const Path path, FindPath(key));
  BPOOL_ASSIGN_OR_RETURN(PageView leaf, pager_.Read(path.front()));
  const Lookup lookup =
      CopyValue(VisibleValue(NodeView(leaf.data()), undo().get(), key), value);
  leaf.Release();
  if (lookup != Lookup::kReference) return lookup == Lookup::kValue;
  BPOOL_ASSIGN_OR_RETURN(const bool whole, ExpandReference(pager_, value));
  if (whole) return true;
  return pager_.Damaged(path.front(), "a value's chain is broken");
}

absl::Status Tree::CopyNode(std::string_view key, uint8_t level,
                            NodeCopy& copy) {
  for (int i = 0; i < kOptimisticTries; ++i) {
    std::shared_ptr<const Undo> seen;
    const bool valid =
        TryRead(key, level, [&](NodeView node, const auto& undone) {
          std::ranges::copy(node.bytes(), copy.page.begin());
          seen = undone;
        });
    copy.undo = std::move(seen);
    if (valid) return absl::OkStatus();
  }
  const MutexLock lock(structure_lock_);
  copy.undo = undo();
  BPOOL_ASSIGN_OR_RETURN(const Path path, FindPath(key));
  return pager_.Copy(path[std::min<size_t>(level, path.size() - 1)], copy.page);
}

std::vector<size_t> Tree::TryVisitLeaves(
    std::span<const std::string_view> keys,
    absl::FunctionRef<void(size_t, NodeView)> visit) {
  const uint64_t loads = loads_.load();
  std::vector<PageId> leaves;
  // The keys of `leaves[i]` start at `firsts[i]`. Neighbours may share a leaf.
  std::vector<size_t> firsts;
  for (size_t i = 0; i < keys.size(); ++i) {
    PageNumber leaf = kRootPage;
    const bool valid = TryRead(keys[i], 1, [&](NodeView parent, const auto&) {
      if (parent.level() > 0) leaf = parent.Child(parent.ChildIndex(keys[i]));
    });
    const PageId id = pager_.Id(valid ? leaf : kRootPage);
    if (!leaves.empty() && leaves.back() == id) continue;
    leaves.push_back(id);
    firsts.push_back(i);
  }
  firsts.push_back(keys.size());

  std::vector<size_t> left_out;
  size_t next = 0;
  const auto visit_leaf = [&](size_t index, const SharedGuard& page) {
    const NodeView leaf(page.data());
    const bool is_in_tree =
        leaf.is_node() && leaf.level() == 0 && loads_.load() == loads;
    for (; next < firsts[index + 1]; ++next) {
      if (is_in_tree && leaf.Covers(keys[next])) {
        visit(next, leaf);
      } else {
        left_out.push_back(next);
      }
    }
  };
  // The caller meets an error again if it is real.
  pager_.pool().FetchMany(leaves, visit_leaf, Pager::kWait).IgnoreError();
  for (; next < keys.size(); ++next) left_out.push_back(next);
  return left_out;
}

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

absl::StatusOr<Path> Tree::FindPath(std::string_view key) {
  Path path;
  PageNumber page = kRootPage;
  for (size_t level = 0;; --level) {
    BPOOL_ASSIGN_OR_RETURN(const PageView guard, pager_.Read(page));
    const NodeView node(guard.data());
    if (path.empty()) {
      level = node.level();
      path.resize(level + 1);
    }
    if (!node.is_node() || node.level() != level) {
      return pager_.Damaged(page, "it is not the node that its parent expects");
    }
    path[level] = page;
    if (level == 0) return path;
    page = node.Child(node.ChildIndex(key));
  }
}

}  // namespace bpool::internal
