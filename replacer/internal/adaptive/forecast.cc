#include "bpool/replacer/internal/adaptive/forecast.h"

#include "bpool/base/exceptions.h"
#include "bpool/replacer/internal/structures/quota.h"

namespace bpool::internal {
namespace {

constexpr double kCorrelatedShare = 1.0 / 64;

}  // namespace

void Forecast::SetCapacity(size_t frames) {
  frames_ = frames;
  correlated_period_ = static_cast<uint32_t>(QuotaOf(frames, kCorrelatedShare));
  references_.SetCapacity(frames);
  if (writes_ != nullptr) writes_->SetCapacity(frames);
}

void Forecast::NoteWrite(PageHistory& page, bool watched) {
  page.is_dirty = true;
  if (writes_ == nullptr) {
    // While memory is short, the policy goes on blind to writes.
    if (write_cost_ == 0 ||
        !TryAllocating([this] { writes_ = std::make_unique<ReuseModel>(); })) {
      return;
    }
    writes_->SetCapacity(frames_);
  }
  const bool sequential = ReuseModel::IsSequential(page.reference);
  if (!page.was_written) {
    page.was_written = true;
    page.write = writes_->SeenFirst(sequential,
                                    /*is_favoured=*/!page.reference.is_first());
  } else if (writes_->AgeOf(page.write) >= correlated_period_) {
    if (watched) writes_->CountReuse(page.write);
    page.write = writes_->SeenAgain(page.write, sequential);
  }
}

}  // namespace bpool::internal
