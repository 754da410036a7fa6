#include "bpool/engine/internal/tree/range_scan.h"

#include <algorithm>
#include <optional>
#include <string>

#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/scan.h"
#include "bpool/engine/internal/tree/overflow.h"

namespace bpool::internal {
namespace {

// A scan counts as long, and reads ahead, after this many leaves.
constexpr size_t kShortScanLeaves = 2;

// Lists the leaves from a key on, by reading their parents.
class LeafLister {
 public:
  LeafLister(Tree& tree, std::string_view from) : tree_(&tree), next_(from) {}

  std::optional<PageId> operator()() {
    const NodeView parent(parent_);
    if (index_ == parent.count()) {
      if (next_.empty()) return std::nullopt;
      // After std::bad_alloc the scan would ask again, with half a parent here.
      error_ = CatchOutOfMemory([&] { return CopyNextParent(); });
      if (!error_.ok() || parent.level() != 1) return std::nullopt;
    }
    if (index_ >= parent.count()) return std::nullopt;
    return tree_->pager().Id(parent.Child(index_++));
  }

  const absl::Status& error() const { return error_; }

 private:
  absl::Status CopyNextParent() {
    BPOOL_RETURN_IF_ERROR(tree_->CopyNode(next_, 1, parent_));
    const NodeView parent(parent_);
    if (parent.level() == 1) {
      index_ = parent.ChildIndex(next_);
      next_ = parent.upper();
    }
    return absl::OkStatus();
  }

  Tree* tree_;
  std::string next_;  // Where the next parent starts. Empty at the end.
  PageBuffer parent_ = {};
  size_t index_ = 0;
  absl::Status error_;
};

// Reads leaves in order through the pool's Scan. The list of them gets out of
// date as the tree changes, so each must prove to be the one that is wanted.
class LeafReadAhead {
 public:
  LeafReadAhead(Tree& tree, std::string_view from)
      : tree_(tree),
        loads_(tree.loads().load()),
        lister_(tree, from),
        scan_(tree.pager().pool(), std::ref(lister_)) {}

  // Returns whether the next page is the leaf that starts at `lower`.
  absl::StatusOr<bool> CopyNext(std::string_view lower, PageBuffer& copy) {
    const bool done = scan_.done();
    BPOOL_RETURN_IF_ERROR(lister_.error());
    if (done) return false;
    const absl::StatusOr<SharedGuard> page = scan_.Next(Pager::kWait.wait);
    if (!page.ok()) return false;  // The caller's own descent will tell.
    std::ranges::copy(page->data(), copy.begin());
    const NodeView leaf(copy);
    return leaf.is_node() && leaf.level() == 0 && leaf.lower() == lower &&
           tree_.loads().load() == loads_;
  }

 private:
  Tree& tree_;
  const uint64_t loads_;
  LeafLister lister_;
  Scan scan_;
};

// Returns whether the key is still there.
absl::StatusOr<bool> ReadLongValue(Tree& tree, std::string_view key,
                                   std::string_view reference,
                                   std::string& value) {
  BPOOL_ASSIGN_OR_RETURN(
      const bool whole,
      ReadChain(tree.pager(), OverflowReference::Decode(reference), value));
  return whole ? true : tree.Get(key, value);
}

// Returns whether to go on.
absl::StatusOr<bool> VisitLeaf(Tree& tree, NodeView leaf, size_t begin,
                               RecordVisitor visitor) {
  KeyBuffer key;
  const size_t prefix = leaf.prefix().copy(key.data(), key.size());
  std::string long_value;
  for (size_t i = begin, end = leaf.count(); i < end; ++i) {
    const size_t suffix =
        leaf.Suffix(i).copy(key.data() + prefix, key.size() - prefix);
    const NodeValue value = leaf.Value(i);
    Record record = {{key.data(), prefix + suffix}, value.bytes};
    if (value.is_reference) {
      BPOOL_ASSIGN_OR_RETURN(
          const bool found,
          ReadLongValue(tree, record.key, value.bytes, long_value));
      if (!found) continue;
      record.value = long_value;
    }
    if (!visitor(record)) return false;
  }
  return true;
}

}  // namespace

absl::Status ScanRange(Tree& tree, std::string_view from,
                       RecordVisitor visitor) {
  std::string position(from);
  PageBuffer copy;
  const NodeView leaf(copy);
  std::optional<LeafReadAhead> ahead;
  for (size_t leaves = 1;; ++leaves) {
    bool copied = false;
    if (ahead) {
      BPOOL_ASSIGN_OR_RETURN(copied, ahead->CopyNext(position, copy));
    }
    if (!copied) {
      ahead.reset();
      BPOOL_RETURN_IF_ERROR(tree.CopyNode(position, 0, copy));
    }
    BPOOL_ASSIGN_OR_RETURN(
        const bool go_on,
        VisitLeaf(tree, leaf, copied ? 0 : leaf.Find(position).index, visitor));
    if (!go_on || leaf.upper().empty()) return absl::OkStatus();
    if (leaf.upper() <= position) {
      return absl::DataLossError(tree.pager().name() +
                                 ": the leaves are out of order");
    }
    position = leaf.upper();
    if (!ahead && leaves >= kShortScanLeaves) ahead.emplace(tree, position);
  }
}

}  // namespace bpool::internal
