#include "bpool/engine/internal/tree/overflow.h"

#include <algorithm>
#include <array>
#include <vector>

#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

constexpr size_t kPagesToPrefetch = 64;

absl::Status WritePart(Pager& pager, FreeList& free, uint64_t stamp,
                       std::string_view part, BulkLoad* load) {
  FreeList draft = free;
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard page, draft.Take(load));
  PageBuffer image = {};
  StoreAt(image, kLinkOffset, draft.state().head);
  StoreAt(image, kKindOffset, PageKind::kOverflow);
  StoreAt(image, kStampOffset, stamp);
  std::ranges::copy(AsBytes(part), image.begin() + kPartOffset);
  if (load != nullptr) {
    std::ranges::copy(image, page.mutable_data().begin());
  } else {
    Edit edit;
    edit.Add(page, Change::Type::kImage,
             AsText(image).substr(0, kPartOffset + part.size()));
    BPOOL_RETURN_IF_ERROR(pager.Commit(edit));
  }
  free = draft;
  return absl::OkStatus();
}

// A chain is mostly made of runs of consecutive pages.
void PrefetchRun(Pager& pager, PageNumber first, size_t bytes_left) {
  std::vector<PageId> run;
  while (run.size() < kPagesToPrefetch && run.size() * kPartSize < bytes_left) {
    run.push_back(pager.Id(first++));
  }
  pager.pool().Prefetch(run);
}

}  // namespace

absl::StatusOr<OverflowReference> WriteChain(Pager& pager, FreeList& free,
                                             std::string_view value,
                                             BulkLoad* load) {
  OverflowReference chain = {.stamp = pager.log().end(),
                             .size = value.size(),
                             .first = free.state().head};
  for (size_t at = 0; at < value.size(); at += kPartSize) {
    chain.last = free.state().head;
    BPOOL_RETURN_IF_ERROR(pager.WithLogRoom([&] {
      return WritePart(pager, free, chain.stamp, value.substr(at, kPartSize),
                       load);
    }));
  }
  return chain;
}

absl::StatusOr<bool> WalkChain(
    Pager& pager, const OverflowReference& chain,
    absl::FunctionRef<void(PageNumber, std::string_view)> visitor) {
  if (chain.size > kMaxValueSize) return false;
  PageNumber number = chain.first;
  size_t run = 0;  // How many pages in a row have led to their neighbours.
  for (size_t left = chain.size; left > 0;) {
    if (run % kPagesToPrefetch == 2) PrefetchRun(pager, number, left);
    BPOOL_ASSIGN_OR_RETURN(const PageView page, pager.Read(number));
    const auto part = chain.PartIn(page.data(), left);
    if (!part) return false;
    visitor(number, *part);
    left -= part->size();
    if (left == 0) break;
    run = LinkOf(page.data()) == number + 1 ? run + 1 : 0;
    number = LinkOf(page.data());
  }
  return number == chain.last;
}

absl::StatusOr<bool> ReadChain(Pager& pager, const OverflowReference& chain,
                               std::string& value) {
  value.clear();
  value.reserve(std::min<uint64_t>(chain.size, kMaxValueSize));
  return WalkChain(pager, chain,
                   [&](PageNumber, std::string_view part) { value += part; });
}

}  // namespace bpool::internal
