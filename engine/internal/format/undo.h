#ifndef BPOOL_ENGINE_INTERNAL_FORMAT_UNDO_H_
#define BPOOL_ENGINE_INTERNAL_FORMAT_UNDO_H_

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "bpool/engine/internal/format/change.h"
#include "bpool/engine/internal/format/node.h"

namespace bpool::internal {

// What the leaves held for the keys of a batch, before it began. It is stored
// as the changes that would bring that back, in the order of their keys.
class Undo {
 public:
  // Appends an entry to the stored form.
  static void Append(std::string_view key, const std::optional<NodeValue>& old,
                     std::string& bytes);

  // Null if `bytes` are malformed.
  static std::shared_ptr<const Undo> Decode(std::string bytes);

  Undo() = default;
  Undo(const Undo&) = delete;
  Undo& operator=(const Undo&) = delete;

  std::string_view bytes() const { return bytes_; }
  std::span<const Change> entries() const { return entries_; }

  // The entries from `lower` up to `upper`. An empty `upper` is no bound.
  std::span<const Change> Between(std::string_view lower,
                                  std::string_view upper) const;

  // Null if the batch does not write `key`.
  const Change* Find(std::string_view key) const;

 private:
  std::string bytes_;
  std::vector<Change> entries_;  // They point into `bytes_`.
};

// An entry of a leaf, with its key short of the leaf's prefix.
struct LeafEntry {
  std::string_view suffix;
  NodeValue value;
};

// The entries of `leaf` as readers must see them: without the writes of the
// unfinished batch whose `undo` is given, if there is one.
std::vector<LeafEntry> VisibleEntries(NodeView leaf, const Undo* undo);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_FORMAT_UNDO_H_
