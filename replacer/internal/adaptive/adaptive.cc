#include "bpool/replacer/internal/adaptive/adaptive.h"

#include <algorithm>
#include <bit>
#include <optional>

#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

constexpr size_t kEvictedPagesPerFrame = 6;
constexpr size_t kMostWatchedFrames = 16384;
// When LRU takes over, the evidence so far keeps this part of its weight.
constexpr float kTrustAfterChange = 0.25;

}  // namespace

absl::StatusOr<std::unique_ptr<Replacer>> AdaptiveReplacer::Create(Spec& spec) {
  BPOOL_ASSIGN_OR_RETURN(const double write_cost,
                         spec.Real("write_cost", 1, 0, 1000));
  return std::make_unique<AdaptiveReplacer>(write_cost);
}

void AdaptiveReplacer::SetCapacity(size_t frames) {
  capacity_ = frames;
  stride_ = std::bit_ceil((frames - 1) / kMostWatchedFrames + 1);
  forecast_.SetCapacity(frames);
  rival_.SetCapacity(frames);
  pages_.Reserve(frames);
  residents_.reserve(frames);
  by_recency_.Reserve(frames);
  queue_.SetCapacity(frames);
  evicted_.SetCapacity(frames * kEvictedPagesPerFrame);
}

void AdaptiveReplacer::OnAdmit(const Access& access) {
  const bool had_charge = !rival_.is_in_charge();
  PageHistory history = Recall(access);
  NoteVisit(access.page);
  pages_[access.frame] = {.id = access.page,
                          .slot = static_cast<uint32_t>(residents_.size()),
                          .admitted_at = visits_};
  // The wait for a write goes on, and is now watched or not by the page's slot.
  const bool watched = IsWatched(residents_.size());
  if (watched && history.was_written) forecast_.DiscountWait(history);
  if (access.is_write) forecast_.NoteWrite(history, watched);
  residents_.push_back({history, access.frame});
  by_recency_.Push(access.frame);
  newcomers_[forecast_.references().now() % newcomers_.size()] = access.frame;

  const bool has_changed = had_charge && rival_.is_in_charge();
  if (forecast_.Tick() || has_changed)
    TakeCensus(has_changed ? kTrustAfterChange : 1);
}

QuietPeriod AdaptiveReplacer::OnHit(const Access& access) {
  const Page& page = pages_[access.frame];
  PageHistory& history = residents_[page.slot].history;
  const uint32_t period = forecast_.correlated_period();
  if (history.reference.is_first()) NoteVisit(access.page);
  uint32_t age = history.reference.is_first()
                     ? visits_ - page.admitted_at
                     : forecast_.references().AgeOf(history.reference);
  if (age < period) {
    Because("was referenced a moment ago, so this reference does not count");
  } else {
    Because("gains in popularity, and its wait for a reference starts anew");
    history.epoch =
        rival_.NoteHit(history.epoch, forecast_.WorthOfHit(history));
    forecast_.NoteReuse(history, IsSequential(access), IsWatched(page.slot));
    Unlist(access.frame);
    by_recency_.Push(access.frame);
    age = 0;
  }
  if (access.is_write) OnDirty(access.frame);
  if (history.reference.is_first()) return {};
  // Ask for quiet for the rest of the period. It is one miss less, as a thread
  // of the pool learns that time has passed only at its next miss.
  return {.misses = period - age - 1,
          .except_writes = !access.is_write && forecast_.WantsWrites(history)};
}

void AdaptiveReplacer::OnDirty(FrameId frame) {
  PageHistory& history = HistoryOf(frame);
  if (history.is_queued && !history.is_dirty) {
    Unlist(frame);
    by_recency_.Push(frame);
  }
  forecast_.NoteWrite(history, IsWatched(pages_[frame].slot));
}

void AdaptiveReplacer::OnClean(FrameId frame) {
  PageHistory& history = HistoryOf(frame);
  if (history.is_queued) queue_.NoteCleaned(frame);
  history.is_dirty = false;
}

void AdaptiveReplacer::OnRemove(FrameId frame, Removal why) {
  Page& page = pages_[frame];
  const bool was_queued = HistoryOf(frame).is_queued;
  Unlist(frame);
  const PageHistory history = HistoryOf(frame);
  const bool watched = IsWatched(page.slot);
  // The last resident fills the gap.
  residents_[page.slot] = residents_.back();
  pages_[residents_.back().frame].slot = page.slot;
  residents_.pop_back();
  page.slot = Page::kAbsent;

  if (why != Removal::kEvicted) {
    if (watched) forecast_.CountWait(history);
    return;
  }
  const std::optional<PageHistory> forgotten =
      evicted_.Add(page.id, history, forecast_.references().now());
  const bool stays_watched = IsWatched(evicted_.SetOf(page.id));
  if (watched && !stays_watched) forecast_.CountWait(history);
  if (!watched && stays_watched) forecast_.DiscountWait(history);
  if (forgotten && stays_watched) forecast_.CountWait(*forgotten);
  queue_.CountEviction();
  // The sample moves on here and not in ChooseVictim, so that a pool that asks
  // again gets the same victim.
  if (!was_queued) MoveSampleOn();
}

FrameId AdaptiveReplacer::ChooseVictim(PageId incoming, CanEvict can_evict) {
  evicted_.Prefetch(incoming);
  FrameId victim = Search(can_evict);
  while (victim != kNoFrame && queue_.has_room() &&
         HistoryOf(victim).is_dirty) {
    by_recency_.Remove(victim);
    queue_.Add(victim);
    HistoryOf(victim).is_queued = true;
    MoveSampleOn();
    victim = Search(can_evict);
  }
  if (by_recency_.size() == residents_.size()) return victim;

  FrameId queued = queue_.FindCleaned(can_evict);
  if (queued == kNoFrame && (victim == kNoFrame || HistoryOf(victim).is_dirty))
    queued = queue_.FindDirty(can_evict);
  if (queued == kNoFrame) return victim;
  Because("was chosen earlier, and has waited to be cleaned");
  return queued;
}

size_t AdaptiveReplacer::PeekVictims(std::span<FrameId> frames) const {
  size_t count = queue_.PeekVictims(frames);
  if (rival_.is_in_charge())
    return count + by_recency_.PeekVictims(frames.subspan(count));
  const size_t wanted = std::min(frames.size() - count, residents_.size());
  if (wanted == 0) return count;
  const size_t pages_per_victim =
      std::min(kPagesPerSearch, residents_.size() / wanted);
  size_t slot = sample_start_ % residents_.size();
  for (size_t search = 0; search < wanted; ++search) {
    Sample::Pages pages;
    pages.fill(&Sample::kNoPage);
    slot = TakeStretch(slot, std::span(pages).first(pages_per_victim));
    const FrameId worst = Sample(pages, forecast_).Next();
    if (worst != kNoFrame) frames[count++] = worst;
  }
  return count;
}

std::optional<size_t> AdaptiveReplacer::ChoosePagesToClean(
    std::span<FrameId> frames) {
  return queue_.ListForWriter(frames);
}

std::vector<ReplacerQueue> AdaptiveReplacer::Queues() const {
  std::vector<Resident> by_age = residents_;
  std::ranges::stable_sort(by_age, {}, [this](const Resident& page) {
    return forecast_.references().AgeOf(page.history.reference);
  });
  std::vector<ReplacerQueue> queues = {{"once"}, {"again"}};
  for (const Resident& page : by_age) {
    queues[page.history.reference.is_first() ? 0 : 1].frames.push_back(
        page.frame);
  }
  return queues;
}

PageHistory AdaptiveReplacer::Recall(const Access& access) {
  const bool sequential = IsSequential(access);
  const bool filling = admissions_while_filling_ < capacity_;
  if (filling) ++admissions_while_filling_;

  std::optional<PageHistory> history = evicted_.Take(access.page);
  if (!history) {
    Because(sequential ? "enters as a new page that is part of a scan"
                       : "enters as a new page");
    // The first pages of an empty pool include the hot ones, which later
    // newcomers do not.
    return {.reference = forecast_.references().SeenFirst(
                sequential, /*is_favoured=*/filling),
            .epoch = rival_.NoteNewPage()};
  }
  Because("was here before, and is judged by its earlier references too");
  history->epoch =
      rival_.NoteReturn(history->epoch, forecast_.WorthOfHit(*history));
  history->is_dirty = false;
  const bool watched = IsWatched(evicted_.SetOf(access.page));
  forecast_.NoteReuse(*history, sequential, watched);
  if (watched && history->was_written) forecast_.CountWait(*history);
  return *history;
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

void AdaptiveReplacer::TakeCensus(float trust) {
  for (size_t slot = 0; slot < residents_.size(); slot += stride_) {
    forecast_.CountWait(residents_[slot].history);
  }
  for (size_t set = 0; set < evicted_.sets(); set += stride_) {
    evicted_.ForEachInSet(
        set, [this](const PageHistory& page) { forecast_.CountWait(page); });
  }
  rival_.Fade(
      forecast_.EndCensus({.trust = trust, .loss_ratio = rival_.LossRatio()}));
}

size_t AdaptiveReplacer::TakeStretch(size_t slot,
                                     std::span<const Resident*> pages) const {
  const std::span<const Resident> residents = residents_;
  for (const Resident*& page : pages) {
    page = &residents[slot];
    if (++slot == residents.size()) slot = 0;
  }
  return slot;
}

FrameId AdaptiveReplacer::Search(CanEvict can_evict) {
  if (rival_.is_in_charge() || by_recency_.empty()) {
    Because("is the least recent page, and LRU has lately done better");
    return by_recency_.FindVictim(can_evict);
  }
  Sample::Pages pages;
  size_t count = 0;
  const auto take_frame = [&](FrameId frame) {
    const uint32_t slot =
        frame == kNoFrame ? Page::kAbsent : pages_[frame].slot;
    pages[count++] =
        slot == Page::kAbsent ? &Sample::kNoPage : &residents_[slot];
  };
  // A stretch would seldom hold the oldest page, or the newest ones, which a
  // scan or a loop wants to lose first.
  take_frame(by_recency_.Peek(FrameList::kOldest));
  for (const FrameId frame : runners_up_) take_frame(frame);
  for (const FrameId frame : newcomers_) take_frame(frame);
  sample_start_ %= residents_.size();
  TakeStretch(sample_start_, std::span(pages).last<kPagesPerSearch>());

  Sample sample(pages, forecast_);
  FrameId victim = sample.Next();
  while (victim != kNoFrame && !can_evict(victim)) victim = sample.Next();
  for (FrameId& frame : next_runners_up_) {
    sample.SkipEquals();
    frame = sample.Next();
  }
  if (victim == kNoFrame) {
    Because("is the least recent page");
    return by_recency_.FindVictim(can_evict);
  }
  Because(
      "promises the fewest hits, going by how soon pages like it came back");
  return victim;
}

void AdaptiveReplacer::MoveSampleOn() {
  sample_start_ += kPagesPerSearch;
  runners_up_ = next_runners_up_;
  // The first of them is often the next victim.
  if (runners_up_[0] != kNoFrame) evicted_.Prefetch(pages_[runners_up_[0]].id);
}

void AdaptiveReplacer::Unlist(FrameId frame) {
  PageHistory& history = HistoryOf(frame);
  if (history.is_queued) {
    history.is_queued = false;
    queue_.Remove(frame);
  } else {
    by_recency_.Remove(frame);
  }
}

}  // namespace bpool::internal
