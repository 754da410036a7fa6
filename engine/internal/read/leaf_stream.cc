#include "bpool/engine/internal/read/leaf_stream.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/scan.h"

namespace bpool::internal {
namespace {

// A pass counts as long, and reads ahead, after this many leaves.
constexpr size_t kShortPassLeaves = 2;

// The first key past `node` in this direction. Empty at the end of the tree.
std::optional<std::string> KeyPast(NodeView node, Direction direction) {
  if (direction == Direction::kBackward) return KeyBefore(node.lower());
  if (node.upper().empty()) return std::nullopt;
  return std::string(node.upper());
}

}  // namespace

// Lists the leaves from a key on, by reading their parents. It just ends at an
// error, which the pass will meet by itself if it is real.
class LeafLister {
 public:
  LeafLister(Tree& tree, Direction direction, std::string_view from)
      : tree_(tree), direction_(direction), next_(from) {}

  std::optional<PageId> operator()() {
    if (left_ == 0 && next_) {
      CatchOutOfMemory([&] { return CopyNextParent(); }).IgnoreError();
    }
    if (left_ == 0) return std::nullopt;
    const NodeView parent = parent_.node();
    --left_;
    return tree_.pager().Id(parent.Child(direction_ == Direction::kForward
                                             ? parent.count() - 1 - left_
                                             : left_));
  }

 private:
  absl::Status CopyNextParent() {
    const std::string key = std::exchange(next_, std::nullopt).value_or("");
    BPOOL_RETURN_IF_ERROR(tree_.CopyNode(key, 1, parent_));
    const NodeView parent = parent_.node();
    if (parent.level() != 1 || parent.count() == 0) return absl::OkStatus();
    next_ = KeyPast(parent, direction_);
    const size_t index = parent.ChildIndex(key);
    left_ =
        direction_ == Direction::kForward ? parent.count() - index : index + 1;
    return absl::OkStatus();
  }

  Tree& tree_;
  const Direction direction_;
  std::optional<std::string> next_;  // A key of the next parent.
  NodeCopy parent_;
  size_t left_ = 0;  // Its children that are still to be listed.
};

// Reads leaves in order through the pool's Scan. The list of them gets out of
// date as the tree changes, so each must prove to be the one that is wanted.
class LeafStream::ReadAhead {
 public:
  ReadAhead(Tree& tree, Direction direction, std::string_view from)
      : tree_(tree),
        loads_(tree.loads().load()),
        lister_(tree, direction, from),
        scan_(tree.pager().pool(), std::ref(lister_)) {}

  // Returns whether the next page is the leaf that covers `key`.
  bool CopyNext(std::string_view key, NodeCopy& copy) {
    const absl::StatusOr<SharedGuard> page = scan_.Next(Pager::kWait.wait);
    if (!page.ok()) return false;  // The caller's own descent will tell.
    std::ranges::copy(page->data(), copy.page.begin());
    copy.undo = tree_.undo();
    const NodeView leaf = copy.node();
    return leaf.is_node() && leaf.level() == 0 && leaf.Covers(key) &&
           tree_.loads().load() == loads_;
  }

 private:
  Tree& tree_;
  const uint64_t loads_;
  LeafLister lister_;
  Scan scan_;
};

LeafStream::LeafStream(Tree& tree, Direction direction, std::string_view from)
    : tree_(tree), direction_(direction), next_(from) {}

LeafStream::~LeafStream() = default;

absl::Status LeafStream::CopyNext(LeafCopy& copy) {
  if (!next_) return absl::OutOfRangeError("there are no more leaves");
  const std::string& key = *next_;
  if (read_ahead_ == nullptr && leaves_copied_ >= kShortPassLeaves) {
    read_ahead_ = std::make_unique<ReadAhead>(tree_, direction_, key);
  }
  if (read_ahead_ == nullptr || !read_ahead_->CopyNext(key, copy)) {
    read_ahead_.reset();
    BPOOL_RETURN_IF_ERROR(tree_.CopyNode(key, 0, copy));
  }
  const NodeView leaf = copy.node();
  if (!leaf.Covers(key)) {
    return absl::DataLossError(tree_.pager().name() +
                               ": the leaves are out of order");
  }

  std::vector<LeafEntry>& entries = copy.entries;
  entries = VisibleEntries(leaf, copy.undo.get());
  const std::string_view suffix = leaf.SuffixOf(key);
  if (direction_ == Direction::kForward) {
    entries.erase(
        entries.begin(),
        std::ranges::lower_bound(entries, suffix, {}, &LeafEntry::suffix));
  } else {
    entries.erase(
        std::ranges::upper_bound(entries, suffix, {}, &LeafEntry::suffix),
        entries.end());
    std::ranges::reverse(entries);
  }
  next_ = KeyPast(leaf, direction_);
  ++leaves_copied_;
  return absl::OkStatus();
}

}  // namespace bpool::internal
