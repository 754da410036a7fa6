#include "bpool/engine/internal/write/halves.h"

#include <algorithm>
#include <cstdint>

namespace bpool::internal {
namespace {

enum class Run : uint8_t { kNone, kAscending, kDescending };

// Whether a key that goes in at `index` continues a run. It does if the entries
// on one side of it are among the node's newest. They need not be the very
// newest, since other runs may be going on in the same node.
Run RunAt(NodeView node, size_t index) {
  const size_t count = node.count();
  if (index == count && node.upper().empty()) return Run::kAscending;
  const size_t neighbours = std::min<size_t>(count, count < 12 ? 2 : 3);
  const auto are_new = [&](size_t first) {
    for (size_t i = first; i < first + neighbours; ++i) {
      if (node.AgeOf(i) >= std::max(neighbours, count / 4)) return false;
    }
    return true;
  };
  if (index >= neighbours && are_new(index - neighbours)) {
    return Run::kAscending;
  }
  if (index + neighbours <= count && are_new(index)) return Run::kDescending;
  return Run::kNone;
}

size_t Middle(NodeView node) {
  size_t total = 0;
  for (size_t i = 0; i < node.count(); ++i) total += node.EntrySize(i);
  size_t index = 1;
  for (size_t before = node.EntrySize(0);
       before < total / 2 && index + 1 < node.count(); ++index) {
    before += node.EntrySize(index);
  }
  return index;
}

}  // namespace

bool Halves::Split(NodeView node, std::string_view key) {
  const size_t count = node.count();
  if (count == 0) return false;
  const bool is_leaf = node.level() == 0;
  const auto [position, found] = node.Find(key);
  // An inner node's new entry goes after that of the child that has split.
  const size_t index = is_leaf ? position : node.ChildIndex(key) + 1;
  const Run run = is_leaf && found ? Run::kNone : RunAt(node, index);
  if (is_leaf && run != Run::kNone) {
    // The key stays with its run, unless that fills the leaf.
    const bool goes_left =
        index == 0 || (index < count && run == Run::kAscending);
    if (SplitBesideKey(node, index, key, goes_left)) return true;
  }
  if (count < 2) return false;
  return (run != Run::kNone &&
          SplitBetweenEntries(node, std::clamp<size_t>(index, 1, count - 1))) ||
         SplitBetweenEntries(node, Middle(node));
}

bool Halves::SplitBetweenEntries(NodeView node, size_t index) {
  KeyBuffer before;
  KeyBuffer after;
  const std::string_view first = node.Key(index, after);
  return SplitAt(node, index,
                 node.level() == 0
                     ? SeparatorOf(node.Key(index - 1, before), first)
                     : first);
}

bool Halves::SplitBesideKey(NodeView leaf, size_t index, std::string_view key,
                            bool key_goes_left) {
  KeyBuffer neighbour;
  return SplitAt(leaf, index,
                 key_goes_left
                     ? SeparatorOf(key, leaf.Key(index, neighbour))
                     : SeparatorOf(leaf.Key(index - 1, neighbour), key));
}

bool Halves::SplitAt(NodeView node, size_t index, std::string_view separator) {
  return Node::Format(left_, node.level(), node.lower(), separator)
             .AppendAll(node, 0, index) &&
         Node::Format(right_, node.level(), separator, node.upper())
             .AppendAll(node, index, node.count());
}

}  // namespace bpool::internal
