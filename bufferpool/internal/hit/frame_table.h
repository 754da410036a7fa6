#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_TABLE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_TABLE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/status/statusor.h"
#include "bpool/base/port/memory/memory_region.h"
#include "bpool/bufferpool/internal/hit/frame.h"
#include "bpool/replacer/frame_id.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// The frames, their pages' memory, and the page table that finds them: bucket
// heads, chained through the frames. Nothing here ever moves, so Find needs no
// lock. Insert and Erase need the directory's.
class FrameTable {
 public:
  // Reserves address space for `max_frames`.
  static absl::StatusOr<FrameTable> Create(size_t max_frames, size_t page_size);

  // Near enough to what `frames` frames take with their bookkeeping.
  static uint64_t BytesFor(size_t frames, size_t page_size) {
    return uint64_t{frames} * (page_size + 128);
  }

  size_t page_size() const { return page_size_; }

  Frame& operator[](FrameId id) const { return slots_[ToIndex(id) + 1]; }
  std::span<std::byte> image(FrameId id) const {
    return {ImageOf((*this)[id]), page_size_};
  }
  // Frames and pages are parallel arrays, so one address is linear in the
  // other.
  std::byte* ImageOf(const Frame& frame) const {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): two instructions, not five.
    return reinterpret_cast<std::byte*>(
        reinterpret_cast<uintptr_t>(&frame) * image_scale_ + image_bias_);
  }
  // The first change to the frame's page that no write has carried off, or 0.
  std::atomic<Lsn>& first_change(FrameId id) const {
    return lsn_memory_.As<std::atomic<Lsn>>()[ToIndex(id)];
  }
  FrameId IdOf(const Frame& frame) const {
    return static_cast<FrameId>(&frame - slots_ - 1);
  }
  const MemoryRegion& image_memory() const { return image_memory_; }

  // Returns the frame that holds `page`, or kNoFrame. Without the directory's
  // lock either answer may be wrong by the time it is used.
  FrameId Find(PageId page) const {
    const Frame* frame = Probe(page, &Frame::state).frame;
    return frame == nullptr ? kNoFrame
                            : IdOf(*frame);  // The dummy is kNoFrame.
  }

  template <typename Word>
  struct Found {
    Frame* frame = nullptr;
    Word word = 0;
  };

  // Find for the hit path. It also gives the frame's `word`, as read before the
  // frame was seen to hold the page.
  template <typename Word>
  Found<Word> Probe(PageId page, std::atomic<Word> Frame::*word) const {
    Frame* frame = &At(Bucket(page).load(std::memory_order_acquire));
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

  void Insert(PageId page, FrameId id);
  void Erase(FrameId id);

 private:
  // A link is a frame's distance from `slots_` in words, which the processor
  // turns into an address for free. Slot 0 is a dummy that is never resident,
  // so zeroed memory is an empty table and the first probe needs no test.
  static constexpr uint32_t kEndOfChain = 0;
  static constexpr size_t kLinksPerFrame = sizeof(Frame) / sizeof(uint64_t);

  Frame& At(size_t link) const {
    Frame* const frame =
        reinterpret_cast<Frame*>(reinterpret_cast<uint64_t*>(slots_) + link);
    if (frame == nullptr) __builtin_unreachable();
    return *frame;
  }

  FrameTable() = default;

  // Multiplies the page number by 1.236..., the root of 5 less 1. So
  // neighbouring pages get nearby buckets and never the same one, while the
  // irrational part spreads strides and files.
  std::atomic<uint32_t>& Bucket(PageId page) const {
    const auto hash =
        static_cast<uint32_t>((page.value() * 0x1'3C6E'F373) >> 32);
    return buckets_[hash & bucket_mask_];
  }

  std::atomic<uint32_t>* buckets_ = nullptr;
  uint32_t bucket_mask_ = 0;
  Frame* slots_ = nullptr;
  uintptr_t image_scale_ = 0;
  uintptr_t image_bias_ = 0;
  size_t page_size_ = 0;

  MemoryRegion bucket_memory_;
  MemoryRegion slot_memory_;
  MemoryRegion image_memory_;
  MemoryRegion lsn_memory_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_TABLE_H_
