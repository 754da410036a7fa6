#ifndef BPOOL_REPLACER_INTERNAL_ADAPTIVE_LRU_RIVAL_H_
#define BPOOL_REPLACER_INTERNAL_ADAPTIVE_LRU_RIVAL_H_

#include <array>
#include <cstddef>
#include <cstdint>

namespace bpool::internal {

// Keeps score against LRU. A win is a hit that LRU would have missed, and a
// loss is a miss on a page that LRU would have held.
//
// What was learnt misleads when the workload changes, and that shows first as a
// run of losses. LRU then takes over for a short term, while the models learn
// anew. If the policy has lost on the whole since the term before, the term is
// extended, and by more each time.
//
// LRU's pool is followed without a list. References fall into epochs, and it is
// enough to count how many of LRU's pages were last referenced in each.
class LruRival {
 public:
  void SetCapacity(size_t frames) { frames_ = frames; }

  bool is_in_charge() const { return term_left_ > 0; }

  // Each counted reference goes to one of these, which return the page's new
  // epoch. `worth` is what a hit on it saves, in reads.
  uint16_t NoteHit(uint16_t epoch, float worth);
  uint16_t NoteReturn(uint16_t epoch, float worth);  // Of an evicted page.
  uint16_t NoteNewPage();

  // From 0 to 1: how near the losses of the long run come to its wins.
  float LossRatio() const;
  // Multiplies those by `factor`.
  void Fade(float factor);

 private:
  static constexpr size_t kEpochs = 512;

  // Whether LRU holds a page. It holds only a part of its oldest epoch.
  enum class Held : uint8_t { kNo, kPerhaps, kYes };

  // These two take a page out of LRU's pool, and put it in as the newest.
  Held Take(uint16_t epoch);
  uint16_t Put();
  uint32_t& PagesOf(uint16_t epoch) { return pages_by_epoch_[epoch % kEpochs]; }

  void EndTerm();
  float Pools(float count) const { return count * static_cast<float>(frames_); }

  size_t frames_ = 1;

  std::array<uint32_t, kEpochs> pages_by_epoch_ = {};
  size_t pages_ = 0;
  uint16_t oldest_ = 0;
  uint16_t newest_ = 0;

  float wins_ = 0;
  float losses_ = 0;
  double balance_ = 0;  // Wins less losses, since the last term.
  // What a run of losses must use up. It has a low ceiling, so that old wins
  // cannot hide a change. False alarms raise that by `extra_lead_`.
  float lead_ = 0;
  float extra_lead_ = 0;

  // These two are in misses.
  uint64_t term_left_ = 0;
  uint64_t next_extension_ = 0;
  bool is_extended_ = false;
};

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_ADAPTIVE_LRU_RIVAL_H_
