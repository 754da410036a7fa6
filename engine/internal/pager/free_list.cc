#include "bpool/engine/internal/pager/free_list.h"

#include "bpool/base/status_macros.h"

namespace bpool::internal {

absl::StatusOr<FreeList> FreeList::Read(Pager& pager) {
  BPOOL_ASSIGN_OR_RETURN(const PageView page, pager.Read(kFreeListPage));
  return FreeList(pager, LoadAt<State>(page.data(), 0));
}

absl::StatusOr<ExclusiveGuard> FreeList::Take(BulkLoad* load) {
  if (state_.head <= kRootPage || state_.head > state_.frontier) {
    return pager_->Damaged(kFreeListPage, "the free list leads astray");
  }
  BPOOL_ASSIGN_OR_RETURN(ExclusiveGuard page,
                         pager_->LatchOrCreate(state_.head, load));
  state_.head =
      state_.head == state_.frontier ? ++state_.frontier : LinkOf(page.data());
  return page;
}

void FreeList::Give(const ExclusiveGuard& page, Edit& edit) {
  edit.Add(page, Change::Type::kImage, Encoded(state_.head));
  state_.head = page.id().number();
}

void FreeList::GiveChain(PageNumber first, const ExclusiveGuard& last,
                         Edit& edit) {
  edit.Add(last, Change::Type::kLink, Encoded(state_.head));
  state_.head = first;
}

absl::Status FreeList::Save(Edit& edit) const {
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard page,
                         pager_->Latch(kFreeListPage));
  edit.Add(page, Change::Type::kImage, Encoded(state_));
  return pager_->Commit(edit);
}

}  // namespace bpool::internal
