#include "bpool/engine/internal/read/verify.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/pager/free_list.h"
#include "bpool/engine/internal/tree/overflow.h"

namespace bpool::internal {
namespace {

class Verifier {
 public:
  Verifier(Tree& tree, const FreeList::State& free, PageNumber file_pages)
      : pager_(tree.pager()),
        undo_(tree.undo()),
        free_(free),
        seen_(free.frontier) {
    summary_.free_pages = file_pages - free.frontier;
    seen_[kHeaderPage] = true;
    seen_[kFreeListPage] = true;
  }

  absl::StatusOr<StoreSummary> Run() {
    BPOOL_RETURN_IF_ERROR(CheckSubtree(kRootPage, std::nullopt, {}, {}));
    if (undo_ != nullptr) {
      BPOOL_RETURN_IF_ERROR(CheckChain(kFreeListPage, free_.undo));
    }
    for (PageNumber page = free_.head; page != free_.frontier;) {
      BPOOL_RETURN_IF_ERROR(MarkSeen(page));
      ++summary_.free_pages;
      BPOOL_ASSIGN_OR_RETURN(const PageView guard, pager_.Read(page));
      page = LinkOf(guard.data());
    }
    const auto leaked = std::find(seen_.begin(), seen_.end(), false);
    if (leaked == seen_.end()) return summary_;
    return Problem(static_cast<PageNumber>(leaked - seen_.begin()),
                   "is leaked: it is neither in use nor free");
  }

 private:
  absl::Status Problem(PageNumber page, const char* what) const {
    return absl::DataLossError(
        absl::StrCat(pager_.name(), ": page ", page, " ", what));
  }

  absl::Status MarkSeen(PageNumber page) {
    if (page >= seen_.size()) {
      return Problem(page, "is pointed to, but was never taken into use");
    }
    if (seen_[page]) return Problem(page, "is used twice");
    seen_[page] = true;
    return absl::OkStatus();
  }

  absl::Status CheckSubtree(PageNumber page, std::optional<int> level,
                            std::string_view lower, std::string_view upper) {
    BPOOL_RETURN_IF_ERROR(MarkSeen(page));
    PageBuffer copy;
    BPOOL_RETURN_IF_ERROR(pager_.Copy(page, copy));
    const NodeView node(copy);
    if (const absl::Status status = node.Check(); !status.ok()) {
      return pager_.Damaged(page, status.message());
    }
    if (node.level() != level.value_or(node.level()) || node.lower() != lower ||
        node.upper() != upper) {
      return pager_.Damaged(page, "it is not the node that its parent expects");
    }
    if (!level) summary_.levels = node.level() + 1U;
    ++summary_.tree_pages;
    return node.level() == 0 ? CheckValues(page, node) : CheckChildren(node);
  }

  absl::Status CheckChildren(NodeView node) {
    std::vector<PageId> children(node.count());
    for (size_t i = 0; i < node.count(); ++i) {
      children[i] = pager_.Id(node.Child(i));
    }
    if (node.level() == 1) pager_.pool().Prefetch(children);
    KeyBuffer lower;
    KeyBuffer upper;
    for (size_t i = 0; i < node.count(); ++i) {
      BPOOL_RETURN_IF_ERROR(CheckSubtree(
          node.Child(i), node.level() - 1, node.Key(i, lower),
          i + 1 < node.count() ? node.Key(i + 1, upper) : node.upper()));
    }
    return absl::OkStatus();
  }

  // An unfinished batch's new values are not visible, but have their pages.
  absl::Status CheckValues(PageNumber page, NodeView leaf) {
    const std::vector<LeafEntry> entries = VisibleEntries(leaf, undo_.get());
    summary_.records += entries.size();
    for (const LeafEntry& entry : entries) {
      BPOOL_RETURN_IF_ERROR(CheckValue(page, entry.value));
    }
    if (undo_ == nullptr) return absl::OkStatus();
    for (const Change& old : undo_->Between(leaf.lower(), leaf.upper())) {
      const std::optional<NodeValue> written = leaf.ValueOf(old.first);
      if (!written || written == old.value()) continue;
      BPOOL_RETURN_IF_ERROR(CheckValue(page, *written));
    }
    return absl::OkStatus();
  }

  absl::Status CheckValue(PageNumber page, const NodeValue& value) {
    if (!value.is_reference) return absl::OkStatus();
    return CheckChain(page, OverflowReference::Decode(value.bytes));
  }

  absl::Status CheckChain(PageNumber holder, const OverflowReference& chain) {
    absl::Status marked;
    BPOOL_ASSIGN_OR_RETURN(
        const bool whole,
        WalkChain(pager_, chain, [&](PageNumber part, std::string_view) {
          marked.Update(MarkSeen(part));
          ++summary_.overflow_pages;
        }));
    BPOOL_RETURN_IF_ERROR(marked);
    if (whole) return absl::OkStatus();
    return pager_.Damaged(holder, "a value's chain is broken");
  }

  Pager& pager_;
  const std::shared_ptr<const Undo> undo_;
  const FreeList::State free_;
  std::vector<bool> seen_;
  StoreSummary summary_;
};

}  // namespace

absl::StatusOr<StoreSummary> VerifyTree(Tree& tree) {
  Pager& pager = tree.pager();
  const MutexLock lock(tree.structure_lock());
  BPOOL_ASSIGN_OR_RETURN(const FreeList free, FreeList::Read(pager));
  BPOOL_ASSIGN_OR_RETURN(const PageNumber file_pages,
                         pager.pool().PageCount(pager.file()));
  if (free.state().frontier <= kRootPage ||
      free.state().frontier > file_pages) {
    return pager.Damaged(kFreeListPage, "its count of pages is impossible");
  }
  return Verifier(tree, free.state(), file_pages).Run();
}

}  // namespace bpool::internal
