#ifndef BPOOL_REPLACER_INTERNAL_ADAPTIVE_REUSE_MODEL_H_
#define BPOOL_REPLACER_INTERNAL_ADAPTIVE_REUSE_MODEL_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "bpool/replacer/internal/adaptive/lanes.h"
#include "bpool/replacer/internal/adaptive/page_history.h"

namespace bpool::internal {

// Learns how long each kind of page waits for its next reference, and from that
// what a page promises.
//
// As in a life table, ages fall into bands, and the chance of a reference in a
// band is the references there over the time that pages spent there. So a page
// that is still waiting counts too, and so does one that has been evicted.
//
// A page's promise is its Gittins index: expected hits over expected time in
// the pool, if it were kept for the best possible time. Where the chance falls
// with age, that ranks pages as LRU does. In a loop it rises, which gives MRU.
class ReuseModel {
 public:
  // How far to go by what was learnt.
  struct Caution {
    float trust = 1;       // The evidence so far keeps this part of its weight.
    float loss_ratio = 0;  // See LruRival.
  };

  // What was learnt survives a resize, as ages are measured in multiples of the
  // pool's size.
  void SetCapacity(size_t frames);

  // The clock counts misses, and may wrap. Tick returns true if a census is
  // due: CountWait for every waiting page, then EndCensus.
  uint32_t now() const { return now_; }
  [[nodiscard]] bool Tick() { return ++now_ - last_census_ >= census_period_; }
  uint32_t AgeOf(Sighting page) const { return now_ - page.time; }

  // New pages that the caller expects more of are kinds of their own.
  Sighting SeenFirst(bool sequential, bool is_favoured) const;
  Sighting SeenAgain(Sighting earlier, bool sequential) const;
  static bool IsSequential(Sighting page) { return page.kind % 2 == 1; }

  // A census adds to the tallies the time that each watched page has waited
  // since the census before. These two correct that for a page that stops or
  // starts being watched in between: the first adds its wait so far, and the
  // second takes off what the next census would credit it in excess.
  void CountWait(Sighting page) { AddWait(page, 1); }
  void DiscountWait(Sighting page) { AddWait(page, -1); }
  // Counts the wait, and the reference that ends it.
  void CountReuse(Sighting page);
  // Returns the factor by which evidence has faded since the census before.
  float EndCensus(Caution caution);

  // For each of four pages, the hits to be expected for each unit of time in
  // the pool. That is interpolated between the start of the page's band and
  // that of the next. `sighting_of` gives a lane's Sighting.
  template <typename SightingOf>
  Floats Promises(SightingOf sighting_of) const {
    const Ints positions = PositionsOf(ByLane<Ints>([&](size_t lane) {
      return static_cast<int32_t>(AgeOf(sighting_of(lane)));
    }));
    const Ints bands = positions >> kBandBits;
    const auto at_start_of = [&](size_t later) {
      return ByLane<Floats>([&](size_t lane) {
        return kinds_[sighting_of(lane).kind]
            .promise[static_cast<uint32_t>(bands[lane]) + later];
      });
    };
    const Floats fractions =
        ToFloats(positions - (bands << kBandBits)) / float{kBandWidth};
    return at_start_of(0) + (at_start_of(1) - at_start_of(0)) * fractions;
  }

 private:
  // Four bands to each doubling of age, from 1/128 of the pool's size to 32
  // times it.
  static constexpr size_t kBands = 48;
  static constexpr float kUnitsPerPool = 128;
  static constexpr int kBandBits = 21;
  static constexpr uint32_t kBandWidth = uint32_t{1} << kBandBits;

  static constexpr size_t kFirstKinds = 4;
  static constexpr size_t kPopularityLevels = 8;
  static constexpr size_t kKinds = kFirstKinds + 4 * kPopularityLevels;

  using ByBand = std::array<float, kBands + 1>;

  // References, and waits in units of the band's length.
  struct Tally {
    ByBand references = {};
    ByBand waits = {};
  };

  struct Kind {
    Tally tally;
    // A wait that ends in band b has also passed through all bands below it. To
    // keep counting it cheap, it is noted only here, at b, and CloseTallies
    // adds it to those bands.
    ByBand passed = {};
    ByBand promise = {};
  };

  // Where an age lies among the bands: position / kBandWidth is the band, and
  // the remainder says how far into it. The bits of a positive float, read as
  // an integer, grow by 2^23 each time it doubles, and evenly in between. So
  // they serve as a cheap logarithm, with four bands of 2^21 to a doubling.
  uint32_t PositionOf(uint32_t age) const {
    const float units = static_cast<float>(age) * units_per_miss_;
    return std::min<uint32_t>(
        std::bit_cast<uint32_t>(1 + units) - std::bit_cast<uint32_t>(1.0F),
        kBands * kBandWidth - 1);
  }
  // The same for four ages. Here they wrap at 2^31, which costs a poor guess.
  Ints PositionsOf(Ints ages) const {
    const Floats last =
        Floats{} + std::bit_cast<float>(std::bit_cast<uint32_t>(1.0F) +
                                        uint32_t{kBands * kBandWidth - 1});
    const Floats units = ToFloats(ages & INT32_MAX) * units_per_miss_;
    return std::bit_cast<Ints>(Lower(1 + units, last)) -
           std::bit_cast<int32_t>(1.0F);
  }
  static float StartOf(size_t band);
  static float PriorChance(size_t band);
  static float PriorFactor(size_t kind);
  // From the chance of a reference in each band, the promise at its start.
  static ByBand PromisesByBand(const ByBand& chances);

  void AddWait(Sighting page, float weight) {
    Kind& kind = kinds_[page.kind];
    const auto add_from_birth_to = [&](uint32_t age, float times) {
      const uint32_t position = PositionOf(age);
      kind.passed[position / kBandWidth] += times;
      kind.tally.waits[position / kBandWidth] +=
          times * static_cast<float>(position % kBandWidth) / kBandWidth;
    };
    const uint32_t age = AgeOf(page);
    add_from_birth_to(age, weight);
    // The part before the last census has been counted already.
    add_from_birth_to(age - std::min(age, now_ - last_census_), -weight);
  }
  Tally CloseTallies(float trust);
  // Works out every kind's promises anew. `all` is the sum of their tallies.
  void Fit(const Tally& all, float loss_ratio);

  float frames_ = 1;
  float units_per_miss_ = 1;
  uint32_t now_ = 0;
  uint32_t last_census_ = 0;
  uint32_t census_period_ = 0;
  float misses_ = 0;  // Up to the last census; never wraps.
  std::array<Kind, kKinds> kinds_;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_ADAPTIVE_REUSE_MODEL_H_
