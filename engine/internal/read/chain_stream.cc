#include "bpool/engine/internal/read/chain_stream.h"

#include <algorithm>
#include <utility>

#include "bpool/engine/internal/tree/overflow.h"

namespace bpool::internal {
namespace {

bool LooksConsecutive(const OverflowReference& chain) {
  return chain.size <= kMaxValueSize &&
         chain.first + chain.pages() == uint64_t{chain.last} + 1;
}

}  // namespace

void ChainStream::Plan(const OverflowReference& chain) {
  if (LooksConsecutive(chain)) {
    planned_.AddRun(chain.first, chain.pages());
  } else {
    planned_.AddRun(chain.first, 1);
    planned_.AddRun(chain.last, 1);
  }
}

absl::StatusOr<bool> ChainStream::Expand(std::string& value) {
  const auto chain = OverflowReference::Decode(value);
  size_t planned = LooksConsecutive(chain) ? chain.pages() : 2;
  const auto read = [&](PageNumber page, uint64_t more) {
    if (planned == 0 || !planned_.StartsWith(page)) {
      return ReadUnplanned(page, more);
    }
    --planned;
    return planned_.Take();
  };
  absl::StatusOr<bool> whole = ExpandReference(planned_.pager(), value, read);
  if (whole.ok()) planned_.Skip(planned);
  return whole;
}

absl::StatusOr<PageView> ChainStream::ReadUnplanned(PageNumber page,
                                                    uint64_t more) {
  if (std::exchange(run_end_, page + 1) != page) run_start_ = page;
  if (!unplanned_.StartsWith(page)) {
    unplanned_.Skip(unplanned_.size());
    unplanned_.AddRun(page, 1 + std::min<uint64_t>(page - run_start_, more));
  }
  return unplanned_.Take();
}

void ChainStream::PageQueue::AddRun(PageNumber first, uint64_t count) {
  for (; count > 0; --count) pages_.push_back(first++);
  if (scan_) scan_->Resume();
}

absl::StatusOr<PageView> ChainStream::PageQueue::Take() {
  const PageNumber page = pages_.front();
  SharedGuard guard = TakeFromScan();
  if (guard.empty()) return pager_.Read(page);
  return PageView(std::move(guard));
}

void ChainStream::PageQueue::Skip(size_t count) {
  for (; count > 0; --count) TakeFromScan();
}

SharedGuard ChainStream::PageQueue::TakeFromScan() {
  if (!scan_) {
    given_ = 0;
    scan_.emplace(pager_.pool(), [this]() -> std::optional<PageId> {
      if (given_ == pages_.size()) return std::nullopt;
      return pager_.Id(pages_[given_++]);
    });
  }
  absl::StatusOr<SharedGuard> guard = scan_->Next(Pager::kWait.wait);
  pages_.pop_front();
  --given_;
  if (guard.ok()) return *std::move(guard);
  scan_.reset();  // It might try the same page again.
  return {};
}

}  // namespace bpool::internal
