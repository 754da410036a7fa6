#ifndef BPOOL_REPLACER_INTERNAL_ADAPTIVE_FORECAST_H_
#define BPOOL_REPLACER_INTERNAL_ADAPTIVE_FORECAST_H_

#include <cstddef>
#include <cstdint>
#include <memory>

#include "bpool/replacer/internal/adaptive/page_history.h"
#include "bpool/replacer/internal/adaptive/reuse_model.h"

namespace bpool::internal {

// Says how much I/O it would save to keep a page. A hit saves a read. A write
// to a page that is dirty already saves a write, as both changes reach the disk
// together. So there is one model of when pages are referenced, and another of
// when they are written.
//
// The models learn only from the pages that the caller says are `watched`.
class Forecast {
 public:
  // `write_cost` is the price of a write, in reads.
  explicit Forecast(float write_cost) : write_cost_(write_cost) {}

  void SetCapacity(size_t frames);

  // References to a page within this many misses count as one.
  uint32_t correlated_period() const { return correlated_period_; }
  const ReuseModel& references() const { return references_; }

  void NoteReuse(PageHistory& page, bool sequential, bool watched) {
    if (watched) references_.CountReuse(page.reference);
    page.reference = references_.SeenAgain(page.reference, sequential);
  }
  // Takes every write, correlated or not, after the reference that it is.
  void NoteWrite(PageHistory& page, bool watched);
  // Whether NoteWrite would change anything before the correlated period that
  // began with the page's last reference is over.
  bool WantsWrites(const PageHistory& page) const {
    return write_cost_ > 0 &&
           (!page.is_dirty || !page.was_written ||
            writes_->AgeOf(page.write) > references_.AgeOf(page.reference));
  }

  // As in ReuseModel, for both models.
  void CountWait(const PageHistory& page) {
    references_.CountWait(page.reference);
    if (page.was_written) writes_->CountWait(page.write);
  }
  void DiscountWait(const PageHistory& page) {
    references_.DiscountWait(page.reference);
    if (page.was_written) writes_->DiscountWait(page.write);
  }
  [[nodiscard]] bool Tick() {
    if (writes_ != nullptr) static_cast<void>(writes_->Tick());
    return references_.Tick();
  }
  float EndCensus(ReuseModel::Caution caution) {
    if (writes_ != nullptr) writes_->EndCensus(caution);
    return references_.EndCensus(caution);
  }

  // The promises of four pages, in reads for each unit of time in the pool.
  // `history_of` gives a lane's PageHistory.
  template <typename HistoryOf>
  Floats Promises(HistoryOf history_of) const {
    const Floats reads = references_.Promises(
        [&](size_t lane) -> auto& { return history_of(lane).reference; });
    if (writes_ == nullptr) return reads;
    const Floats writes = writes_->Promises(
        [&](size_t lane) -> auto& { return history_of(lane).write; });
    const Ints is_dirty = ByLane<Ints>(
        [&](size_t lane) { return int32_t{history_of(lane).is_dirty}; });
    return is_dirty != 0 ? reads + write_cost_ * writes : reads;
  }

  // Roughly what one hit saves, if every other hit on a dirty page writes.
  float WorthOfHit(const PageHistory& page) const {
    return page.is_dirty ? 1 + write_cost_ / 2 : 1;
  }

 private:
  const float write_cost_;
  size_t frames_ = 1;
  uint32_t correlated_period_ = 1;
  ReuseModel references_;
  std::unique_ptr<ReuseModel> writes_;  // Null until the first write.
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_ADAPTIVE_FORECAST_H_
