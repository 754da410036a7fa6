#include "bpool/bufferpool/internal/hit/frame_table.h"

#include <functional>

namespace bpool::internal {

FrameTable::FrameTable(size_t frames, size_t max_frames, size_t page_size)
    : page_size_(page_size),
      image_scale_(page_size / sizeof(Frame)),
      images_(max_frames * page_size),
      slots_(kDummies + max_frames + kGroupSize),
      changes_(max_frames) {
  image_bias_ =
      reinterpret_cast<uintptr_t>(images_.data()) -
      reinterpret_cast<uintptr_t>(&(*this)[FrameId{0}]) * image_scale_;
  SetUsedFrames(frames);
}

bool FrameTable::Contains(const Frame* frame) const {
  const std::less<> before;
  const Frame* const first = &(*this)[FrameId{0}];
  return !before(frame, first) && before(frame, first + max_frames());
}

void FrameTable::SetUsedFrames(size_t frames) const {
  images_.SetUsedSize(frames * page_size_, MemoryRegion::Pages::kHuge);
  slots_.SetUsedSize(kDummies + frames, MemoryRegion::Pages::kHuge);
  changes_.SetUsedSize(frames);
}

}  // namespace bpool::internal
