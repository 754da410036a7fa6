#include "bpool/engine/internal/write/reshape.h"

#include <algorithm>

#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/pager/free_list.h"
#include "bpool/engine/internal/write/halves.h"

namespace bpool::internal {
namespace {

// The root keeps its page, so both halves move out.
absl::Status SplitRoot(Pager& pager, std::string_view key) {
  BPOOL_ASSIGN_OR_RETURN(FreeList free, FreeList::Read(pager));
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard root, pager.Latch(kRootPage));
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard left, free.Take());
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard right, free.Take());
  const NodeView old_root(root.data());
  Halves halves;
  PageBuffer image;
  Node new_root =
      Node::Format(image, static_cast<uint8_t>(old_root.level() + 1), {}, {});
  if (!halves.Split(old_root, key) ||
      !new_root.Append({}, {Encoded(left.id().number())}) ||
      !new_root.Append(halves.separator(), {Encoded(right.id().number())})) {
    return pager.Damaged(kRootPage, "it cannot be split");
  }
  Edit edit;
  edit.SetNode(left, halves.left());
  edit.SetNode(right, halves.right());
  edit.SetNode(root, new_root);
  return free.Save(edit);
}

// Sets `done` unless the parent has no room.
absl::Status SplitChild(Pager& pager, PageNumber parent_page, PageNumber page,
                        std::string_view key, bool& done) {
  BPOOL_ASSIGN_OR_RETURN(FreeList free, FreeList::Read(pager));
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard left, pager.Latch(page));
  Halves halves;
  if (!halves.Split(NodeView(left.data()), key)) {
    return pager.Damaged(page, "it cannot be split");
  }
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard parent, pager.Latch(parent_page));
  done =
      NodeView(parent.data()).HasRoom(halves.separator(), sizeof(PageNumber));
  if (!done) return absl::OkStatus();
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard right, free.Take());
  Edit edit;
  edit.Add(left, Change::Type::kTruncate, halves.separator());
  edit.SetNode(right, halves.right());
  edit.Add(parent, Change::Type::kPut, halves.separator(),
           Encoded(right.id().number()));
  return free.Save(edit);
}

// Merges children `index` and `index + 1`, and sets `merged`, if they fit.
absl::Status MergePair(Pager& pager, PageNumber parent_page, size_t index,
                       bool& merged) {
  BPOOL_ASSIGN_OR_RETURN(FreeList free, FreeList::Read(pager));
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard parent, pager.Latch(parent_page));
  const NodeView children(parent.data());
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard left_page,
                         pager.Latch(children.Child(index)));
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard right_page,
                         pager.Latch(children.Child(index + 1)));
  const NodeView left(left_page.data());
  const NodeView right(right_page.data());
  PageBuffer image;
  Node both = Node::Format(image, left.level(), left.lower(), right.upper());
  merged = both.AppendAll(left, 0, left.count()) &&
           both.AppendAll(right, 0, right.count());
  if (!merged) return absl::OkStatus();
  Edit edit;
  edit.SetNode(left_page, both);
  edit.Add(parent, Change::Type::kErase, right.lower());
  free.Give(right_page, edit);
  return free.Save(edit);
}

// Returns whether the node at `level` of the path was merged with a neighbour.
absl::StatusOr<bool> MergeAt(Pager& pager, const Path& path, size_t level,
                             std::string_view key) {
  PageBuffer copy;
  const NodeView node(copy);
  BPOOL_RETURN_IF_ERROR(pager.Copy(path[level], copy));
  if (!IsUnderfull(node)) return false;
  BPOOL_RETURN_IF_ERROR(pager.Copy(path[level + 1], copy));
  const size_t index = node.ChildIndex(key);
  bool merged = false;
  for (size_t left = std::max<size_t>(index, 1) - 1;
       !merged && left <= index && left + 1 < node.count(); ++left) {
    BPOOL_RETURN_IF_ERROR(pager.WithLogRoom(
        [&] { return MergePair(pager, path[level + 1], left, merged); }));
  }
  return merged;
}

// Returns whether the root had only one child, which has now replaced it.
absl::StatusOr<bool> ShrinkRoot(Pager& pager) {
  PageBuffer copy;
  BPOOL_RETURN_IF_ERROR(pager.Copy(kRootPage, copy));
  const NodeView old_root(copy);
  if (old_root.level() == 0 || old_root.count() > 1) return false;
  BPOOL_RETURN_IF_ERROR(pager.WithLogRoom([&]() -> absl::Status {
    BPOOL_ASSIGN_OR_RETURN(FreeList free, FreeList::Read(pager));
    BPOOL_ASSIGN_OR_RETURN(const auto root, pager.Latch(kRootPage));
    BPOOL_ASSIGN_OR_RETURN(const auto child, pager.Latch(old_root.Child(0)));
    Edit edit;
    edit.SetNode(root, NodeView(child.data()));
    free.Give(child, edit);
    return free.Save(edit);
  }));
  return true;
}

}  // namespace

absl::Status SplitOnPath(Pager& pager, const Path& path, std::string_view key) {
  for (size_t level = 0; level + 1 < path.size(); ++level) {
    bool done = false;
    BPOOL_RETURN_IF_ERROR(pager.WithLogRoom([&] {
      return SplitChild(pager, path[level + 1], path[level], key, done);
    }));
    if (done) return absl::OkStatus();
  }
  return pager.WithLogRoom([&] { return SplitRoot(pager, key); });
}

absl::Status MergeAround(Tree& tree, std::string_view key) {
  Pager& pager = tree.pager();
  // Merging two inner nodes makes new neighbours below, hence the fresh start.
  for (bool changed = true; changed;) {
    BPOOL_ASSIGN_OR_RETURN(const Path path, tree.FindPath(key));
    BPOOL_ASSIGN_OR_RETURN(changed, ShrinkRoot(pager));
    for (size_t level = 0; !changed && level + 1 < path.size(); ++level) {
      BPOOL_ASSIGN_OR_RETURN(changed, MergeAt(pager, path, level, key));
    }
  }
  return absl::OkStatus();
}

}  // namespace bpool::internal
