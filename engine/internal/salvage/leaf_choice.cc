#include "bpool/engine/internal/salvage/leaf_choice.h"

#include <algorithm>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <tuple>

#include "bpool/engine/internal/format/node.h"
#include "bpool/engine/internal/pager/free_list.h"

namespace bpool::internal {
namespace {

using Leaf = Remains::Leaf;

// The pages that the root leads to, as far as the inner nodes are left.
std::set<PageNumber> PagesInTree(const Remains& remains) {
  std::set<PageNumber> reached = {kRootPage};
  PageBuffer content;
  const NodeView node(content);
  for (std::vector<PageNumber> next = {kRootPage}; !next.empty();) {
    const bool is_node =
        remains.ReadNewest(next.back(), content) && node.Check().ok();
    next.pop_back();
    if (!is_node || node.level() == 0) continue;
    for (size_t i = 0; i < node.count(); ++i) {
      if (reached.insert(node.Child(i)).second && node.level() > 1) {
        next.push_back(node.Child(i));
      }
    }
  }
  return reached;
}

// The free pages, as far as their list is left. They may hold leaves of a load
// that never took effect.
class FreePages {
 public:
  explicit FreePages(const Remains& remains) {
    PageBuffer content;
    if (!remains.ReadNewest(kFreeListPage, content)) return;
    lsn_ = remains.Newest(kFreeListPage)->lsn;
    const auto list = LoadAt<FreeList::State>(content, 0);
    frontier_ = list.frontier;
    for (PageNumber page = list.head; page > kRootPage && page != frontier_ &&
                                      listed_.insert(page).second &&
                                      remains.ReadNewest(page, content);) {
      page = LinkOf(content);
    }
  }

  // A page that is newer than the list may have been taken from it since.
  bool Contains(const Remains::Version& version) const {
    return version.lsn <= lsn_ &&
           (version.page >= frontier_ || listed_.contains(version.page));
  }

 private:
  Lsn lsn_ = 0;
  PageNumber frontier_ = ~PageNumber{0};
  std::set<PageNumber> listed_;
};

// The leaves that may hold the user's records, the most trusted first.
std::vector<const Leaf*> RankLeaves(const Remains& remains) {
  const bool of_one_moment = remains.out_of_date().empty();
  const std::set<PageNumber> tree = PagesInTree(remains);
  const FreePages free(remains);
  std::vector<std::tuple<bool, Lsn, bool, const Leaf*>> ranked;
  for (const Leaf& leaf : remains.leaves()) {
    const bool is_newest = remains.Newest(leaf.version.page) == leaf.version;
    const bool in_tree = is_newest && tree.contains(leaf.version.page);
    if (is_newest ? in_tree || !free.Contains(leaf.version) : !of_one_moment) {
      ranked.emplace_back(of_one_moment && in_tree, leaf.version.lsn, in_tree,
                          &leaf);
    }
  }
  std::ranges::sort(ranked, std::greater());
  std::vector<const Leaf*> leaves;
  leaves.reserve(ranked.size());
  for (const auto& entry : ranked)
    leaves.push_back(std::get<const Leaf*>(entry));
  return leaves;
}

}  // namespace

std::vector<Stretch> ChooseLeaves(const Remains& remains) {
  // Each entry's leaf has the keys from the entry's own up to the next entry's.
  std::map<std::string, const Leaf*> owners = {{"", nullptr}};
  const auto cut_at = [&](const std::string& key) {
    return owners.emplace(key, std::prev(owners.upper_bound(key))->second)
        .first;
  };
  for (const Leaf* leaf : RankLeaves(remains)) {
    const auto end = leaf->upper.empty() ? owners.end() : cut_at(leaf->upper);
    for (auto part = cut_at(leaf->lower); part != end; ++part) {
      if (part->second == nullptr) part->second = leaf;
    }
  }

  std::vector<Stretch> stretches;
  for (const auto& [from, leaf] : owners) {
    if (!stretches.empty()) {
      if (stretches.back().leaf == leaf) continue;
      stretches.back().to = from;
    }
    stretches.push_back({from, "", leaf});
  }
  return stretches;
}

}  // namespace bpool::internal
