#ifndef BPOOL_BUFFERPOOL_INTERNAL_FRAME_TABLE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_FRAME_TABLE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/status/statusor.h"
#include "bpool/bufferpool/internal/frame.h"
#include "bpool/replacer/frame_id.h"
#include "bpool/storage/internal/memory_region.h"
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
    return {images_ + ToIndex(id) * page_size_, page_size_};
  }
  // The first change to the frame's page that no write has carried off, or 0.
  std::atomic<Lsn>& first_change(FrameId id) const {
    return lsn_memory_.As<std::atomic<Lsn>>()[ToIndex(id)];
  }
  const MemoryRegion& image_memory() const { return image_memory_; }

  // Returns the frame that holds `page`, or kNoFrame. Without the directory's
  // lock either answer may be wrong by the time it is used.
  FrameId Find(PageId page) const {
    uint32_t slot = Bucket(page).load(std::memory_order_acquire);
    while (!slots_[slot].Holds(page)) [[unlikely]] {
      // A frame that is reused leads off into another chain, but always
      // towards an end.
      slot = slots_[slot].next_slot.load(std::memory_order_acquire);
      if (slot == kEndOfChain) break;
    }
    return static_cast<FrameId>(slot - 1);
  }

  void Insert(PageId page, FrameId id);
  void Erase(FrameId id);

 private:
  // A slot is a frame id plus one. Slot 0 is a dummy that ends every chain, so
  // zeroed memory is an empty table and the first probe needs no test.
  static constexpr uint32_t kEndOfChain = 0;

  FrameTable() = default;

  // Pages that are near each other get buckets that are near each other, and
  // never the same one. The hash only decides where such a stretch starts.
  std::atomic<uint32_t>& Bucket(PageId page) const {
    const uint64_t stretch = page.value() & ~bucket_mask_;
    const uint64_t start = (stretch * stretch_multiplier_) >> 32;
    return buckets_[(page.value() + start) & bucket_mask_];
  }

  std::atomic<uint32_t>* buckets_ = nullptr;
  uint64_t bucket_mask_ = 0;
  uint64_t stretch_multiplier_ = 0x9E3779B97F4A7C15;
  Frame* slots_ = nullptr;
  std::byte* images_ = nullptr;
  size_t page_size_ = 0;

  MemoryRegion bucket_memory_;
  MemoryRegion slot_memory_;
  MemoryRegion image_memory_;
  MemoryRegion lsn_memory_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_FRAME_TABLE_H_
