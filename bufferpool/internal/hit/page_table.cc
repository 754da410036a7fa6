#include "bpool/bufferpool/internal/hit/page_table.h"

#include <bit>
#include <thread>

#include "bpool/base/spinning_mutex.h"

namespace bpool::internal {
namespace {

// A power of two, from two to four for each frame.
uint32_t BucketsFor(size_t frames) {
  return static_cast<uint32_t>(std::bit_floor(4 * frames));
}

// Frames that are in no chain name this page. No file has the id 0.
constexpr PageId kNoEntry{uint64_t{0}};

// For something that another thread does within a few instructions, unless it
// has been preempted.
template <typename Predicate>
void SpinOrYieldUntil(Predicate done) {
  while (!SpinUntil(done)) std::this_thread::yield();
}

}  // namespace

PageTable::PageTable(const FrameTable& frames, size_t capacity)
    : heads_(BucketsFor(frames.max_frames())),
      dummies_(frames.dummies()),
      mask_(BucketsFor(capacity) - 1),
      buckets_(BucketsFor(capacity)),
      frames_(frames) {
  heads_.SetUsedSize(buckets_, MemoryRegion::Pages::kHuge);
  for (const uint32_t link : {kEndOfChain, kLocked}) {
    At(link).page = PageId();
    At(link).Invalidate();
  }
}

PageTable::Bucket::Bucket(const PageTable& table, PageId page)
    : table_(table), page_(page) {
  while (true) {
    head_ = &table.HeadFor(page);
    first_ = Lock(*head_);
    if (head_ == &table.HeadFor(page)) return;
    head_->store(first_, std::memory_order_release);  // It has just been split.
  }
}

FrameId PageTable::Bucket::Find() const {
  for (uint32_t link = first_; link != kEndOfChain;) {
    const Frame& frame = table_.At(link);
    if (frame.Holds(page_)) {
      if ((frame.state.load() & kResident) != 0)
        return table_.frames_.IdOf(frame);
      // An eviction frees the frame first and changes its version next. If the
      // page were loaded elsewhere and changed in between, an optimistic reader
      // could still validate the old bytes here.
      SpinOrYieldUntil([&] { return frame.version.load() % 2 == 1; });
      break;
    }
    link = frame.next_link.load(std::memory_order_relaxed);
  }
  return kNoFrame;
}

void PageTable::Bucket::Insert(Frame& frame) {
  assert(frame.Holds(kNoEntry) &&
         (frame.state.load() & (kResident | kInUse)) == 0);  // Rule 2.
  frame.page.store(page_, std::memory_order_release);
  frame.next_link.store(first_, std::memory_order_release);
  first_ = static_cast<uint32_t>(&frame - table_.dummies_) * kLinksPerFrame;
}

void PageTable::Erase(Frame& frame) const {
  if (frame.Holds(kNoEntry)) return;
  Bucket bucket(*this, frame.page.load(std::memory_order_relaxed));
  const uint32_t next = frame.next_link.load(std::memory_order_relaxed);
  if (&At(bucket.first_) == &frame) {
    bucket.first_ = next;
  } else {
    Frame* before = &At(bucket.first_);
    while (&At(before->next_link.load()) != &frame)
      before = &At(before->next_link.load());
    before->next_link.store(next, std::memory_order_release);
  }
  frame.page.store(kNoEntry, std::memory_order_release);
}

void PageTable::GrowFor(size_t capacity) {
  const uint32_t wanted = BucketsFor(capacity);
  if (wanted <= buckets_) return;
  heads_.SetUsedSize(wanted, MemoryRegion::Pages::kHuge);
  while (buckets_ < wanted) {
    AddBucket();
    if (std::has_single_bit(buckets_.load())) mask_ = buckets_ - 1;
  }
}

// This is linear hashing: a bucket that does not exist yet is still part of the
// one that it will be split from.
std::atomic<uint32_t>& PageTable::HeadFor(PageId page) const {
  const uint32_t buckets = buckets_.load(std::memory_order_acquire);
  const uint32_t range = std::bit_ceil(buckets);
  const uint32_t index = Hash(page) & (range - 1);
  return heads_[index < buckets ? index : index - range / 2];
}

uint32_t PageTable::Lock(std::atomic<uint32_t>& head) {
  while (true) {
    const uint32_t first = head.exchange(kLocked, std::memory_order_acquire);
    if (first != kLocked) return first;
    SpinOrYieldUntil(
        [&] { return head.load(std::memory_order_relaxed) != kLocked; });
  }
}

void PageTable::AddBucket() {
  const uint32_t added = buckets_.load();
  const uint32_t new_bit = std::bit_floor(added);
  std::atomic<uint32_t>& head = heads_[added - new_bit];
  // Both chains keep their order, so new entries still hide old ones.
  std::atomic<uint32_t> firsts[2] = {};
  std::atomic<uint32_t>* ends[2] = {&firsts[0], &firsts[1]};
  for (uint32_t link = Lock(head); link != kEndOfChain;
       link = At(link).next_link.load()) {
    std::atomic<uint32_t>*& end =
        ends[(Hash(At(link).page.load()) & new_bit) != 0 ? 1 : 0];
    end->store(link, std::memory_order_release);
    end = &At(link).next_link;
  }
  for (std::atomic<uint32_t>* const end : ends)
    end->store(kEndOfChain, std::memory_order_release);
  heads_[added].store(firsts[1].load(), std::memory_order_release);
  buckets_.store(added + 1, std::memory_order_release);
  head.store(firsts[0].load(), std::memory_order_release);
}

}  // namespace bpool::internal
