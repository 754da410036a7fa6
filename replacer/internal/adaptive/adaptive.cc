#include "bpool/replacer/internal/adaptive/adaptive.h"

#include <algorithm>
#include <bit>
#include <limits>
#include <optional>

#include "bpool/replacer/internal/structures/quota.h"

namespace bpool::internal {
namespace {

// Looking at twice as many pages saves under 0.1% of the misses.
constexpr size_t kPagesPerSearch = 32;
constexpr size_t kEvictedPagesPerFrame = 8;
constexpr size_t kMostWatchedFrames = 16384;
// References to a page within this part of the pool's size count as one.
constexpr double kCorrelatedShare = 1.0 / 64;

}  // namespace

struct AdaptiveReplacer::Search {
  static constexpr float kNone = std::numeric_limits<float>::infinity();

  FrameId best = kNoFrame;
  FrameId second = kNoFrame;
  float best_promise = kNone;
  float second_promise = kNone;
};

void AdaptiveReplacer::SetCapacity(size_t frames) {
  capacity_ = frames;
  stride_ = std::bit_ceil((frames - 1) / kMostWatchedFrames + 1);
  correlated_period_ = static_cast<uint32_t>(QuotaOf(frames, kCorrelatedShare));
  model_.SetCapacity(frames, stride_);
  pages_.Reserve(frames);
  residents_.reserve(frames);
  evicted_.SetCapacity(frames * kEvictedPagesPerFrame);
}

void AdaptiveReplacer::OnAdmit(const Access& access) {
  const bool sequential = IsSequential(access);
  const bool filling = admissions_while_filling_ < capacity_;
  if (filling) ++admissions_while_filling_;

  Sighting sighting;
  if (const std::optional<Sighting> earlier = evicted_.Take(access.page)) {
    Because("was here before, and is judged by its earlier references too");
    if (IsWatched(evicted_.SetOf(access.page)))
      model_.CountReuse(*earlier, /*hit=*/false);
    sighting = model_.SeenAgain(*earlier, sequential);
  } else {
    Because(sequential ? "enters as a new page that is part of a scan"
                       : "enters as a new page");
    sighting = model_.SeenFirst(sequential, filling);
  }
  NoteVisit(access.page);
  pages_[access.frame] = {.id = access.page,
                          .slot = static_cast<uint32_t>(residents_.size()),
                          .admitted_at = visits_};
  residents_.push_back({sighting, access.frame});
  newcomers_[model_.now() % newcomers_.size()] = access.frame;
  if (model_.Tick()) TakeCensus();
}

QuietPeriod AdaptiveReplacer::OnHit(const Access& access) {
  const Page& page = pages_[access.frame];
  Sighting& sighting = residents_[page.slot].sighting;
  Because("was referenced a moment ago, so this reference does not count");
  if (sighting.is_first()) {
    NoteVisit(access.page);
    if (visits_ - page.admitted_at < correlated_period_) return {};
  } else if (const uint32_t age = model_.AgeOf(sighting);
             age < correlated_period_) {
    // Ask for quiet for the rest of the period. It is one miss less, as a
    // thread of the pool learns that time has passed only at its next miss.
    return {correlated_period_ - age - 1};
  }
  Because("gains in popularity, and its wait for a reference starts anew");
  if (IsWatched(page.slot)) model_.CountReuse(sighting, /*hit=*/true);
  sighting = model_.SeenAgain(sighting, IsSequential(access));
  return {correlated_period_ - 1};
}

void AdaptiveReplacer::OnRemove(FrameId frame, Removal why) {
  Page& page = pages_[frame];
  const Sighting sighting = residents_[page.slot].sighting;
  const bool watched = IsWatched(page.slot);
  // The last resident fills the gap.
  residents_[page.slot] = residents_.back();
  pages_[residents_.back().frame].slot = page.slot;
  residents_.pop_back();
  page.slot = Page::kAbsent;

  if (watched) model_.CountWait(sighting);
  if (why != Removal::kEvicted) return;
  const std::optional<Sighting> forgotten =
      evicted_.Add(page.id, sighting, model_.now());
  if (IsWatched(evicted_.SetOf(page.id))) {
    model_.DiscountWait(sighting);
    if (forgotten) model_.CountWait(*forgotten);
  }
  // The sample moves on here and not in ChooseVictim, so that a pool that asks
  // again gets the same victim.
  sample_start_ += kPagesPerSearch;
  runner_up_ = next_runner_up_;
}

FrameId AdaptiveReplacer::ChooseVictim(PageId /*incoming*/,
                                       CanEvict can_evict) {
  if (residents_.empty()) return kNoFrame;
  Search search;
  const auto consider_frame = [&](FrameId frame) {
    if (frame == kNoFrame || pages_[frame].slot == Page::kAbsent) return;
    Consider(residents_[pages_[frame].slot], can_evict, search);
  };
  // A sample would seldom hold the newest pages, which a scan or a loop wants
  // to lose first.
  for (const FrameId frame : newcomers_) consider_frame(frame);
  consider_frame(runner_up_);

  sample_start_ %= residents_.size();
  size_t slot = sample_start_;
  for (size_t seen = 0; seen < residents_.size(); ++seen) {
    if (seen >= kPagesPerSearch) {
      if (search.best != kNoFrame) break;
      sample_start_ = slot;  // All so far are pinned.
    }
    Consider(residents_[slot], can_evict, search);
    if (++slot == residents_.size()) slot = 0;
  }
  next_runner_up_ = search.second;
  Because(
      "promises the fewest hits, going by how soon pages like it came back");
  return search.best;
}

size_t AdaptiveReplacer::PeekVictims(std::span<FrameId> frames) const {
  const size_t count = std::min(frames.size(), residents_.size());
  if (count == 0) return 0;
  const size_t pages_per_victim =
      std::min(kPagesPerSearch, residents_.size() / count);
  size_t slot = sample_start_ % residents_.size();
  for (FrameId& frame : frames.first(count)) {
    Search search;
    for (size_t i = 0; i < pages_per_victim; ++i) {
      Consider(
          residents_[slot], [](FrameId) { return true; }, search);
      if (++slot == residents_.size()) slot = 0;
    }
    frame = search.best;
  }
  return count;
}

std::vector<ReplacerQueue> AdaptiveReplacer::Queues() const {
  std::vector<Resident> by_age = residents_;
  std::ranges::stable_sort(by_age, {}, [this](const Resident& page) {
    return model_.AgeOf(page.sighting);
  });
  std::vector<ReplacerQueue> queues = {{"once"}, {"again"}};
  for (const Resident& page : by_age) {
    queues[page.sighting.is_first() ? 0 : 1].frames.push_back(page.frame);
  }
  return queues;
}

bool AdaptiveReplacer::IsSequential(const Access& access) {
  const PageId previous(access.page.value() - 1);
  const bool follows =
      recent_pages_[previous.value() % recent_pages_.size()] == previous;
  recent_pages_[access.page.value() % recent_pages_.size()] = access.page;
  return follows || access.hint == AccessHint::kScan;
}

void AdaptiveReplacer::NoteVisit(PageId page) {
  if (page != last_visited_) ++visits_;
  last_visited_ = page;
}

void AdaptiveReplacer::TakeCensus() {
  for (size_t slot = 0; slot < residents_.size(); slot += stride_) {
    model_.CountInCensus(residents_[slot].sighting);
  }
  for (size_t set = 0; set < evicted_.sets(); set += stride_) {
    evicted_.ForEachInSet(
        set, [this](Sighting page) { model_.CountInCensus(page); });
  }
  model_.EndCensus();
}

inline void AdaptiveReplacer::Consider(const Resident& page, CanEvict can_evict,
                                       Search& search) const {
  const float promise = model_.Promise(page.sighting);
  if (promise >= search.second_promise || page.frame == search.best) return;
  if (promise >= search.best_promise) {
    search.second = page.frame;
    search.second_promise = promise;
  } else if (can_evict(page.frame)) {
    search = {page.frame, search.best, promise, search.best_promise};
  }
}

}  // namespace bpool::internal
