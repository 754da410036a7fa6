#include "bpool/engine/internal/tree/overflow.h"

#include <algorithm>
#include <array>
#include <utility>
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

// A chain is mostly made of runs of consecutive pages, so this reads ahead once
// it has seen the start of one.
class LookupReader {
 public:
  explicit LookupReader(Pager& pager) : pager_(pager) {}

  absl::StatusOr<PageView> Read(PageNumber page, uint64_t more) {
    run_ = page == std::exchange(next_, page + 1) ? run_ + 1 : 0;
    if (run_ % kPagesToPrefetch == 2) {
      std::vector<PageId> pages(std::min<uint64_t>(more + 1, kPagesToPrefetch));
      PageNumber ahead = page;
      for (PageId& id : pages) id = pager_.Id(ahead++);
      pager_.pool().Prefetch(pages);
    }
    return pager_.Read(page);
  }

 private:
  Pager& pager_;
  PageNumber next_ = kHeaderPage;
  size_t run_ = 0;  // How many pages in a row have led to their neighbours.
};

}  // namespace

std::string_view ChainedPart(std::string_view key, std::string_view value) {
  if (key.size() + value.size() <= kMaxInlineRecord) return {};
  const size_t tail = value.size() % kPartSize;
  return value.substr(0, value.size() - (tail <= kMaxTail ? tail : 0));
}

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
    absl::FunctionRef<void(PageNumber, std::string_view)> visitor,
    std::optional<PageReader> read) {
  // Only a batch's undo is longer than a value. A damaged chain may be a loop.
  if (chain.size > kMaxValueSize) {
    BPOOL_ASSIGN_OR_RETURN(const uint64_t pages,
                           pager.pool().PageCount(pager.file()));
    if (chain.size > pages * kPartSize) return false;
  }
  LookupReader lookup(pager);
  PageNumber number = chain.first;
  for (size_t left = chain.size; left > 0;) {
    const uint64_t more = (left - 1) / kPartSize;
    BPOOL_ASSIGN_OR_RETURN(
        const PageView page,
        read ? (*read)(number, more) : lookup.Read(number, more));
    const auto part = chain.PartIn(page.data(), left);
    if (!part) return false;
    visitor(number, *part);
    left -= part->size();
    if (left > 0) number = LinkOf(page.data());
  }
  return number == chain.last;
}

absl::StatusOr<bool> ExpandReference(Pager& pager, std::string& value,
                                     std::optional<PageReader> read) {
  const auto chain = OverflowReference::Decode(value);
  std::array<char, kMaxTail> tail;
  const size_t tail_size =
      OverflowReference::TailOf(value).copy(tail.data(), tail.size());
  value.clear();
  value.reserve(std::min<uint64_t>(chain.size, kMaxValueSize) + tail_size);
  const auto append = [&](PageNumber, std::string_view part) { value += part; };
  BPOOL_ASSIGN_OR_RETURN(const bool whole,
                         WalkChain(pager, chain, append, read));
  value.append(tail.data(), tail_size);
  return whole;
}

}  // namespace bpool::internal
