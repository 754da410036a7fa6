// Finds the frame that holds a page: a hash table whose buckets are chained
// through the frames. Readers take no lock. A writer locks one bucket, by
// pointing its head at a dummy frame, so that a hit needs no test for the lock:
// it just finds nothing, and takes the slow path.
//
// An evicted page's entry stays until its frame is used again, so an eviction
// does not touch the table. If the page comes back first, its new entry goes in
// front and hides the old one.

#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_PAGE_TABLE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_PAGE_TABLE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "bpool/base/port/memory/lean_atomics.h"
#include "bpool/base/port/memory/reserved_array.h"
#include "bpool/bufferpool/internal/hit/frame.h"
#include "bpool/bufferpool/internal/hit/frame_table.h"

namespace bpool::internal {

class PageTable {
 public:
  template <typename Word>
  struct Probed {
    Frame* frame = nullptr;
    Word word = 0;
  };

  // Holds the lock on a page's bucket. Meanwhile that page cannot enter the
  // pool.
  class Bucket {
   public:
    Bucket(const PageTable& table, PageId page);
    Bucket(const Bucket&) = delete;
    Bucket& operator=(const Bucket&) = delete;
    ~Bucket() { head_->store(first_, std::memory_order_release); }

    // The frame in which the page is resident, or kNoFrame.
    FrameId Find() const;
    // Names `frame` after the page. It must be free, and in no chain.
    void Insert(Frame& frame);

   private:
    friend class PageTable;

    const PageTable& table_;
    const PageId page_;
    std::atomic<uint32_t>* head_ = nullptr;
    uint32_t first_ = kEndOfChain;  // What `head_` gets back.
  };

  PageTable(const FrameTable& frames, size_t capacity);

  // For the hit path. Returns a frame that named `page`, and its `word` as read
  // just before that was seen. It may be free, and a page that is resident may
  // not be found.
  template <typename Word>
  Probed<Word> Probe(PageId page, std::atomic<Word> Frame::*word) const {
    Frame* frame = &At(
        heads_.data()[And(mask_, Hash(page))].load(std::memory_order_acquire));
    Word seen = (frame->*word).load(std::memory_order_acquire);
    while (!frame->Holds(page)) [[unlikely]] {
      // A frame that is reused meanwhile leads off into another chain, which
      // also ends.
      const uint32_t link = frame->next_link.load(std::memory_order_acquire);
      if (link == kEndOfChain) return {};
      frame = &At(link);
      seen = (frame->*word).load(std::memory_order_acquire);
    }
    return {frame, seen};
  }

  // Two steps that bring a later Probe's memory into the cache. The second
  // returns the frame that the probe will most likely find.
  void PrefetchBucket(PageId page) const {
    __builtin_prefetch(&heads_.data()[And(mask_, Hash(page))]);
  }
  const Frame& PrefetchFrame(PageId page) const {
    const Frame& frame = At(
        heads_.data()[And(mask_, Hash(page))].load(std::memory_order_relaxed));
    __builtin_prefetch(&frame, /*rw=*/1);
    return frame;
  }

  // The frame in which `page` is resident, or kNoFrame. The answer was true at
  // some moment of the call.
  FrameId Find(PageId page) const {
    const FrameId id = FindQuickly(page);
    return id != kNoFrame ? id : Bucket(*this, page).Find();
  }

  // The same, but now and then it overlooks the page.
  FrameId FindQuickly(PageId page) const {
    const auto [frame, state] = Probe(page, &Frame::state);
    return (state & kResident) != 0 ? frames_.IdOf(*frame) : kNoFrame;
  }

  // Removes the entry that a free frame still has from its last page, if any.
  void Erase(Frame& frame) const;

  // Adds buckets for a pool of this size. Other threads carry on meanwhile, but
  // only one may do this at a time.
  void GrowFor(size_t capacity);

 private:
  // A link is a frame's distance from the first dummy in words, which the
  // processor turns into an address for free. The dummies are never resident.
  // So zeroed memory is an empty table, and the first probe needs no test.
  static constexpr uint32_t kLinksPerFrame = sizeof(Frame) / sizeof(uint64_t);
  static constexpr uint32_t kEndOfChain = 0;
  static constexpr uint32_t kLocked = kLinksPerFrame;

  // Multiplies the page number by 1.236..., the root of 5 less 1. So
  // neighbouring pages get nearby buckets and never the same one, while the
  // irrational part spreads strides and files.
  static uint32_t Hash(PageId page) {
    return static_cast<uint32_t>((page.value() * 0x1'3C6E'F373) >> 32);
  }

  Frame& At(size_t link) const {
    Frame* const frame =
        reinterpret_cast<Frame*>(reinterpret_cast<uint64_t*>(dummies_) + link);
    if (frame == nullptr) __builtin_unreachable();
    return *frame;
  }

  std::atomic<uint32_t>& HeadFor(PageId page) const;
  // Returns the head's link.
  static uint32_t Lock(std::atomic<uint32_t>& head);
  void AddBucket();

  ReservedArray<std::atomic<uint32_t>> heads_;
  Frame* const dummies_;
  // The table doubles by splitting one bucket at a time, and `buckets_` counts
  // along. Probe's mask follows at the end, so until then it overlooks pages.
  std::atomic<uint32_t> mask_;
  std::atomic<uint32_t> buckets_;
  const FrameTable& frames_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_PAGE_TABLE_H_
