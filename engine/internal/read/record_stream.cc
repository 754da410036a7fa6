#include "bpool/engine/internal/read/record_stream.h"

#include <utility>

#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/tree/overflow.h"

namespace bpool::internal {
namespace {

// Up to this many pages of chains, a pass counts as a lookup.
constexpr uint64_t kShortPassPages = 16;

// A long pass copies leaves early, until it knows of this many pages of chains
// or has this many leaves.
constexpr size_t kPagesToPlan = 2048;
constexpr size_t kMostCopies = 256;

}  // namespace

absl::StatusOr<bool> RecordStream::NextSlowly() {
  while (true) {
    while (rest_.empty()) {
      BPOOL_ASSIGN_OR_RETURN(const bool entered, EnterNextLeaf());
      if (!entered) return false;
    }
    if (!rest_.front().value.is_reference) {
      TakeEntry();
      return true;
    }
    BPOOL_ASSIGN_OR_RETURN(const bool found, ReadLongValue());
    if (found) return true;
  }
}

absl::StatusOr<bool> RecordStream::EnterNextLeaf() {
  if (!copies_.empty()) copies_.pop_front();
  if (copies_.empty()) {
    if (leaves_.done()) return false;
    BPOOL_RETURN_IF_ERROR(CopyOneMoreLeaf());
  }
  const LeafCopy& leaf = *copies_.front();
  rest_ = leaf.entries;
  prefix_size_ = leaf.node().prefix().copy(key_.data(), key_.size());
  return true;
}

absl::Status RecordStream::CopyOneMoreLeaf() {
  auto copy = std::make_unique_for_overwrite<LeafCopy>();
  BPOOL_RETURN_IF_ERROR(leaves_.CopyNext(*copy));
  PlanChains(copy->entries);
  copies_.push_back(std::move(copy));
  return absl::OkStatus();
}

absl::StatusOr<bool> RecordStream::ReadLongValue() {
  long_value_ = rest_.front().value.bytes;
  chain_pages_read_ += OverflowReference::Decode(long_value_).pages();
  if (!chains_ && chain_pages_read_ > kShortPassPages) {
    chains_.emplace(tree_.pager());
    PlanChains(rest_);
  }
  // A leaf's error is reported when its turn comes.
  while (chains_ && chains_->planned_pages() < kPagesToPlan &&
         copies_.size() < kMostCopies && !leaves_.done() &&
         CopyOneMoreLeaf().ok()) {
  }
  TakeEntry();
  BPOOL_ASSIGN_OR_RETURN(bool found,
                         chains_ ? chains_->Expand(long_value_)
                                 : ExpandReference(tree_.pager(), long_value_));
  if (!found) {  // The value has been replaced since its leaf was copied.
    BPOOL_ASSIGN_OR_RETURN(found, tree_.Get(record_.key, long_value_));
  }
  record_.value = long_value_;
  return found;
}

void RecordStream::PlanChains(std::span<const LeafEntry> entries) {
  if (!chains_) return;
  for (const LeafEntry& entry : entries) {
    if (entry.value.is_reference) {
      chains_->Plan(OverflowReference::Decode(entry.value.bytes));
    }
  }
}

}  // namespace bpool::internal
