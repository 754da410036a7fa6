#include "bpool/replacer/internal/adaptive/lru_rival.h"

#include <algorithm>
#include <cmath>

namespace bpool::internal {
namespace {

constexpr size_t kEpochsPerPool = 32;

// The lead lies within this part of the pool's size, on either side of 0.
constexpr float kLeadInPools = 1.0F / 32;
// So few losses mean nothing, however small the pool.
constexpr float kStrayLosses = 3;
// The lead falls only while losses are this many times as frequent as wins.
constexpr float kLossesPerWin = 4;
constexpr float kLeadPerFalseAlarmInPools = 1.0F / 8;

constexpr uint64_t kTermsPerPool = 4;
constexpr uint64_t kFirstExtensionInPools = 2;
constexpr uint64_t kLongExtensionInPools = 16;

// The long run starts with this many wins, so that early losses count little.
constexpr float kHeadStartInPools = 0.06F;

}  // namespace

uint16_t LruRival::NoteHit(uint16_t epoch, float worth) {
  if (Take(epoch) == Held::kNo) {
    wins_ += worth;
    balance_ += worth;
    lead_ = std::min(lead_ + kLossesPerWin * worth,
                     Pools(kLeadInPools) + extra_lead_);
  }
  return Put();
}

uint16_t LruRival::NoteReturn(uint16_t epoch, float worth) {
  if (Take(epoch) == Held::kYes) {
    losses_ += worth;
    balance_ -= worth;
    lead_ -= worth;
    if (!is_in_charge() && lead_ < -Pools(kLeadInPools) - kStrayLosses) {
      term_left_ = frames_ / kTermsPerPool + 1;
      is_extended_ = false;
    }
  }
  return NoteNewPage();
}

uint16_t LruRival::NoteNewPage() {
  if (is_in_charge() && --term_left_ == 0) EndTerm();
  return Put();
}

float LruRival::LossRatio() const {
  return std::min(1.0F, losses_ / (wins_ + Pools(kHeadStartInPools)));
}

void LruRival::Fade(float factor) {
  // A figure that only fades would end as a denormal float, which is slow.
  const auto faded = [](float figure, float by) {
    return figure < 1e-6F ? 0 : figure * by;
  };
  wins_ = faded(wins_, factor);
  losses_ = faded(losses_, factor);
  // False alarms are remembered eight times as long.
  extra_lead_ = faded(extra_lead_, std::pow(factor, 1.0F / 8));
}

LruRival::Held LruRival::Take(uint16_t epoch) {
  // Epochs wrap, so once in a long while a very old page passes for a new one.
  if (static_cast<uint16_t>(newest_ - epoch) >
      static_cast<uint16_t>(newest_ - oldest_)) {
    return Held::kNo;
  }
  if (uint32_t& pages = PagesOf(epoch); pages > 0) {
    --pages;
    --pages_;
  }
  return epoch == oldest_ ? Held::kPerhaps : Held::kYes;
}

uint16_t LruRival::Put() {
  if (PagesOf(newest_) > frames_ / kEpochsPerPool) {
    ++newest_;
    if (newest_ % kEpochs == oldest_ % kEpochs) {
      pages_ -= PagesOf(oldest_);
      PagesOf(oldest_++) = 0;
    }
  }
  ++PagesOf(newest_);
  for (++pages_; pages_ > frames_; --pages_) {
    while (PagesOf(oldest_) == 0) ++oldest_;
    --PagesOf(oldest_);
  }
  return newest_;
}

// The verdict waits until now, because pages that were evicted before the term
// go on being missed during it.
void LruRival::EndTerm() {
  if (!is_extended_) {
    is_extended_ = true;
    if (balance_ < 0) {
      term_left_ = next_extension_;
    } else {
      extra_lead_ = std::min(
          Pools(1), 2 * extra_lead_ + Pools(kLeadPerFalseAlarmInPools));
    }
    next_extension_ = frames_ * (is_in_charge() ? kLongExtensionInPools
                                                : kFirstExtensionInPools);
  }
  lead_ = 0;
  balance_ = 0;
}

}  // namespace bpool::internal
