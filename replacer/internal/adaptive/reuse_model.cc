#include "bpool/replacer/internal/adaptive/reuse_model.h"

#include <cmath>

namespace bpool::internal {
namespace {

// Tallies halve in this many times the pool's size in misses, and a page's
// popularity in twice as many.
constexpr float kHalfLife = 16;
constexpr float kOneReference = 8;

// A kind with few observations is taken to be like all pages together, times
// its PriorFactor. That assumption weighs as much as this many observed pages.
constexpr float kPriorPages = 8;

// A promise gains about 3.5% with each doubling of age. Estimates are noisy,
// and to swap a page for a like one that is younger throws its wait away.
constexpr float kBonusPerBand = 1.0087F;

// A "chance" is references for each band's length of waiting, and can pass 1.
// The approximation in PromisesByBand needs it bounded, and more is of no use.
constexpr float kHighestChance = 3;

float Fading(float misses, float frames) {
  return std::exp2(-misses / (kHalfLife * frames));
}

}  // namespace

void ReuseModel::SetCapacity(size_t frames) {
  frames_ = static_cast<float>(frames);
  units_per_miss_ = kUnitsPerPool / frames_;
  if (misses_ == 0) Fit({}, 0);
}

Sighting ReuseModel::SeenFirst(bool sequential, bool is_favoured) const {
  return {.time = now_,
          .kind = static_cast<uint8_t>((is_favoured ? 2 : 0) +
                                       (sequential ? 1 : 0))};
}

Sighting ReuseModel::SeenAgain(Sighting earlier, bool sequential) const {
  const auto age = static_cast<float>(AgeOf(earlier));
  const float popularity = std::min(
      kOneReference +
          static_cast<float>(earlier.popularity) * Fading(age / 2, frames_) +
          0.5F,
      float{UINT8_MAX});
  // The level is a logarithm of the popularity: three levels to a factor of
  // four. Each level has four kinds, by whether the page waited longer than
  // half the pool's size, and by whether it is part of a scan.
  const float references = popularity / kOneReference;
  const auto cubed = static_cast<size_t>(references * references * references);
  const size_t level =
      std::min(kPopularityLevels - 1,
               static_cast<size_t>(std::bit_width(cubed) - 1) / 2);
  const size_t kind = kFirstKinds + 4 * level + (age > frames_ / 2 ? 2 : 0) +
                      (sequential ? 1 : 0);
  return {now_, static_cast<uint8_t>(popularity), static_cast<uint8_t>(kind)};
}

void ReuseModel::CountReuse(Sighting page) {
  CountWait(page);
  ++kinds_[page.kind].tally.references[PositionOf(AgeOf(page)) / kBandWidth];
}

float ReuseModel::EndCensus(Caution caution) {
  const auto elapsed = static_cast<float>(now_ - last_census_);
  last_census_ = now_;
  misses_ += elapsed;
  // A census comes often at first, when each has much to add. The period is at
  // least in proportion to the pool, which keeps the work for each miss
  // constant.
  census_period_ = static_cast<uint32_t>(
      std::max(32.0F, std::clamp(misses_ / 32, frames_ / 16, frames_)));

  Fit(CloseTallies(caution.trust), caution.loss_ratio);

  const float fading = Fading(elapsed, frames_);
  // A figure that only fades is cut to 0. It would otherwise end as a denormal
  // float, with which arithmetic is slow.
  const auto fade = [fading](float& figure) {
    figure = figure < 1e-6F ? 0 : figure * fading;
  };
  for (Kind& kind : kinds_) {
    std::ranges::for_each(kind.tally.references, fade);
    std::ranges::for_each(kind.tally.waits, fade);
  }
  return fading;
}

// The inverse of PositionOf: 1 plus the age at which `band` starts, in units of
// 1/128 of the pool's size.
float ReuseModel::StartOf(size_t band) {
  return std::bit_cast<float>(std::bit_cast<uint32_t>(1.0F) +
                              static_cast<uint32_t>(band) * kBandWidth);
}

// With nothing to go by, the chance falls with age, as LRU assumes.
float ReuseModel::PriorChance(size_t band) {
  return 0.5F * (StartOf(band + 1) - StartOf(band)) / StartOf(band + 1);
}

// Most new pages never come back, and a page that has is likely to again.
float ReuseModel::PriorFactor(size_t kind) {
  if (kind < kFirstKinds) return kind < 2 ? 0.1F : 3;
  const size_t level = (kind - kFirstKinds) / 4;
  return 5 + 0.8F * static_cast<float>(level);
}

// Works down from the oldest band. It pays to keep a page through the next
// stretch of bands as well if that stretch yields more for its time.
ReuseModel::ByBand ReuseModel::PromisesByBand(const ByBand& chances) {
  struct Stretch {
    float hits;
    float time;
  };
  // Each band by itself. The compiler does several at a time.
  ByBand hits;
  ByBand time;
  for (size_t band = 0; band < kBands; ++band) {
    const float chance = std::min(chances[band], kHighestChance);
    // The part of the band that a page waits: about (1 - e^-chance) / chance.
    const float stay = 1 / (1 + chance / 2 + chance * chance / 6);
    hits[band] = chance * stay;
    time[band] = (StartOf(band + 1) - StartOf(band)) * stay;
  }

  std::array<Stretch, kBands> later;
  size_t count = 0;
  ByBand promises = {};
  float bonus = 1;
  for (size_t band = kBands; band-- > 0;) {
    Stretch kept = {hits[band], time[band]};
    while (count > 0 && later[count - 1].hits * kept.time >=
                            kept.hits * later[count - 1].time) {
      const Stretch next = later[--count];
      const float still_waiting = 1 - kept.hits;
      kept = {kept.hits + still_waiting * next.hits,
              kept.time + still_waiting * next.time};
    }
    later[count++] = kept;
    promises[band] = bonus * kept.hits / kept.time;
    bonus *= 1 / kBonusPerBand;
  }
  return promises;
}

// Returns the sum of all kinds.
ReuseModel::Tally ReuseModel::CloseTallies(float trust) {
  Tally all;
  for (Kind& kind : kinds_) {
    float passing = 0;
    for (size_t band = kBands; band-- > 0;) {
      float& waits = kind.tally.waits[band];
      waits = trust * std::max(0.0F, waits + passing);
      kind.tally.references[band] *= trust;
      passing += kind.passed[band];
      all.references[band] += kind.tally.references[band];
      all.waits[band] += waits;
    }
    kind.passed = {};
  }
  return all;
}

void ReuseModel::Fit(const Tally& all, float loss_ratio) {
  // If the losses to LRU come near the wins, the past is a poor guide. Every
  // chance then gets a floor that falls with age, which makes the ranking more
  // like LRU's.
  const float doubt = 2 * std::pow(loss_ratio, 8.0F);

  ByBand usual = {};
  ByBand floor = {};
  for (size_t band = 0; band < kBands; ++band) {
    usual[band] =
        (all.references[band] + PriorChance(band)) / (all.waits[band] + 1);
    floor[band] = doubt * PriorChance(band);
  }
  for (size_t i = 0; i < kKinds; ++i) {
    const Tally& tally = kinds_[i].tally;
    const float prior = kPriorPages * PriorFactor(i);
    ByBand chances = {};
    for (size_t band = 0; band < kBands; ++band) {
      chances[band] =
          floor[band] + (tally.references[band] + prior * usual[band]) /
                            (tally.waits[band] + kPriorPages);
    }
    kinds_[i].promise = PromisesByBand(chances);
  }
}

}  // namespace bpool::internal
