#ifndef BPOOL_BASE_SORT_BY_KEY_H_
#define BPOOL_BASE_SORT_BY_KEY_H_

#include <algorithm>
#include <vector>

namespace bpool::internal {

// Sorts items by their member `key`, and keeps only the last of equal keys.
template <typename Item>
void SortAndKeepLast(std::vector<Item>& items) {
  const auto is_less = [](const Item& a, const Item& b) {
    return a.key < b.key;
  };
  if (!std::is_sorted(items.begin(), items.end(), is_less)) {
    std::stable_sort(items.begin(), items.end(), is_less);
  }
  // std::unique keeps the first of equal keys, so it runs backwards.
  const auto kept =
      std::unique(items.rbegin(), items.rend(),
                  [](const Item& a, const Item& b) { return a.key == b.key; });
  items.erase(items.begin(), kept.base());
}

}  // namespace bpool::internal

#endif  // BPOOL_BASE_SORT_BY_KEY_H_
