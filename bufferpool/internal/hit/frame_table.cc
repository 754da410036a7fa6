#include "bpool/bufferpool/internal/hit/frame_table.h"

#include <bit>

#include "bpool/base/status_macros.h"

namespace bpool::internal {

absl::StatusOr<FrameTable> FrameTable::Create(size_t max_frames,
                                              size_t page_size) {
  constexpr auto kHuge = MemoryRegion::Pages::kHuge;
  const size_t buckets = std::bit_floor(4 * max_frames);
  FrameTable table;
  BPOOL_ASSIGN_OR_RETURN(table.image_memory_,
                         MemoryRegion::Map(max_frames * page_size, kHuge));
  BPOOL_ASSIGN_OR_RETURN(
      table.slot_memory_,
      MemoryRegion::Map((max_frames + 1) * sizeof(Frame), kHuge));
  BPOOL_ASSIGN_OR_RETURN(table.bucket_memory_,
                         MemoryRegion::Map(buckets * sizeof(uint32_t), kHuge));
  BPOOL_ASSIGN_OR_RETURN(table.lsn_memory_,
                         MemoryRegion::Map(max_frames * sizeof(Lsn)));
  table.buckets_ = table.bucket_memory_.As<std::atomic<uint32_t>>().data();
  table.bucket_mask_ = static_cast<uint32_t>(buckets - 1);
  table.slots_ = table.slot_memory_.As<Frame>().data();
  table.image_scale_ = page_size / sizeof(Frame);
  table.image_bias_ =
      reinterpret_cast<uintptr_t>(table.image_memory_.bytes().data()) -
      reinterpret_cast<uintptr_t>(&table[FrameId{0}]) * table.image_scale_;
  table.page_size_ = page_size;
  table.slots_[0].page = PageId();
  table.slots_[0].Invalidate();
  return table;
}

void FrameTable::Insert(PageId page, FrameId id) {
  Frame& frame = (*this)[id];
  std::atomic<uint32_t>& head = Bucket(page);
  frame.page.store(page, std::memory_order_relaxed);
  frame.next_link.store(head.load(std::memory_order_relaxed),
                        std::memory_order_release);
  head.store(static_cast<uint32_t>((ToIndex(id) + 1) * kLinksPerFrame),
             std::memory_order_release);
}

void FrameTable::Erase(FrameId id) {
  Frame& frame = (*this)[id];
  std::atomic<uint32_t>* link = &Bucket(frame.page.load());
  while (&At(link->load()) != &frame) link = &At(link->load()).next_link;
  link->store(frame.next_link.load(), std::memory_order_release);
  frame.page.store(PageId(), std::memory_order_relaxed);
}

}  // namespace bpool::internal
