#ifndef BPOOL_ENGINE_INTERNAL_PAGER_FREE_LIST_H_
#define BPOOL_ENGINE_INTERNAL_PAGER_FREE_LIST_H_

#include "absl/status/statusor.h"
#include "bpool/engine/internal/format/overflow_reference.h"
#include "bpool/engine/internal/pager/edit.h"
#include "bpool/engine/internal/pager/pager.h"

namespace bpool::internal {

// Free pages are linked into a list, which runs on into the pages never used:
// from the frontier on, each page's successor is the next number.
//
// An object is a draft that takes effect when its Save is committed. Until then
// the pages it gave out are still free, so if they keep their links they can be
// filled in advance, and a crash leaks nothing. Needs the structure lock.
class FreeList {
 public:
  // The start of page 1.
  struct State {
    PageNumber head = kRootPage + 1;
    PageNumber frontier = kRootPage + 1;
    // The chain that holds the Undo of an unfinished batch. Empty if its size
    // is 0. It is here so that it changes together with the list.
    OverflowReference undo;
  };

  static absl::StatusOr<FreeList> Read(Pager& pager);

  const State& state() const { return state_; }

  void set_undo(const OverflowReference& chain) { state_.undo = chain; }

  // Takes the page at the head. Its link is the new head.
  absl::StatusOr<ExclusiveGuard> Take(BulkLoad* load = nullptr);

  // These give pages back. No Take may follow.
  void Give(const ExclusiveGuard& page, Edit& edit);
  void GiveChain(PageNumber first, const ExclusiveGuard& last, Edit& edit);

  // Commits `edit` and this draft together.
  absl::Status Save(Edit& edit) const;

 private:
  FreeList(Pager& pager, State state) : pager_(&pager), state_(state) {}

  Pager* pager_;
  State state_;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_PAGER_FREE_LIST_H_
