#ifndef BPOOL_ENGINE_INTERNAL_WRITE_HALVES_H_
#define BPOOL_ENGINE_INTERNAL_WRITE_HALVES_H_

#include <cstddef>
#include <string_view>

#include "bpool/engine/internal/format/node.h"

namespace bpool::internal {

// The two nodes that one is split into.
//
// A node is split in its middle, unless the new key continues a run of ordered
// inserts. Such a run never comes back, and would leave every node half empty.
// So the node is then split where the key goes. That first parts the run from
// the keys that lie in its way, and from then on leaves each node full.
class Halves {
 public:
  // `key` is the one that is to be inserted. False if the node is not sound.
  bool Split(NodeView node, std::string_view key);

  NodeView left() const { return NodeView(left_); }
  NodeView right() const { return NodeView(right_); }
  std::string_view separator() const { return right().lower(); }

 private:
  // These return false if a half does not fit with its new fence. The entry at
  // `index` starts the right half.
  bool SplitBetweenEntries(NodeView node, size_t index);
  bool SplitBesideKey(NodeView leaf, size_t index, std::string_view key,
                      bool key_goes_left);
  bool SplitAt(NodeView node, size_t index, std::string_view separator);

  PageBuffer left_;
  PageBuffer right_;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_WRITE_HALVES_H_
