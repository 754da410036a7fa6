#include "bpool/engine/internal/read/get_many.h"

#include <utility>

#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/tree/overflow.h"

namespace bpool::internal {
namespace {

// A key whose leaf held a reference to its value.
struct LongValue {
  size_t index;
  std::string bytes;
};

}  // namespace

absl::StatusOr<std::vector<std::optional<std::string>>> GetMany(
    Tree& tree, std::span<const std::string_view> keys) {
  std::vector<std::optional<std::string>> values(keys.size());
  std::vector<LongValue> long_values;
  std::vector<PageId> chain_starts;
  std::vector<size_t> left_out =
      tree.TryVisitLeaves(keys, [&](size_t index, NodeView leaf) {
        const auto undo = tree.undo();
        const auto value = Tree::VisibleValue(leaf, undo.get(), keys[index]);
        if (!value) return;
        if (!value->is_reference) {
          values[index].emplace(value->bytes);
          return;
        }
        long_values.push_back({index, std::string(value->bytes)});
        chain_starts.push_back(
            tree.pager().Id(OverflowReference::Decode(value->bytes).first));
      });

  if (!chain_starts.empty()) tree.pager().pool().Prefetch(chain_starts);
  for (auto& [index, bytes] : long_values) {
    BPOOL_ASSIGN_OR_RETURN(const bool whole,
                           ExpandReference(tree.pager(), bytes));
    if (whole) {
      values[index] = std::move(bytes);
    } else {
      left_out.push_back(index);
    }
  }
  for (const size_t index : left_out) {
    std::string value;
    BPOOL_ASSIGN_OR_RETURN(const bool found, tree.Get(keys[index], value));
    if (found) values[index] = std::move(value);
  }
  return values;
}

}  // namespace bpool::internal
