#ifndef BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_TABLE_H_
#define BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_TABLE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "bpool/base/port/memory/reserved_array.h"
#include "bpool/bufferpool/internal/hit/frame.h"
#include "bpool/replacer/frame_id.h"
#include "bpool/storage/page_id.h"
#include "bpool/storage/page_image.h"

namespace bpool::internal {

// The ids of raw files have this bit, so that a guard can tell from its page id
// whether the page has a trailer.
inline constexpr uint32_t kRawFileBit = uint32_t{1} << 30;
constexpr bool IsRaw(PageId page) {
  return (static_cast<uint32_t>(page.file()) & kRawFileBit) != 0;
}

// The frames and their pages' memory. Address space for the most frames that
// the pool may have is reserved at once, so nothing here ever moves.
class FrameTable {
 public:
  // Frames are counted and searched in groups of this many neighbours.
  static constexpr size_t kGroupSize = 64;
  // The page table uses this many entries in front of frame 0.
  static constexpr size_t kDummies = 2;

  // The numbers of the oldest changes to a frame's page that are not in its
  // file yet. Each is 0 if there is none.
  struct Changes {
    std::atomic<Lsn> since_copy;  // Made since write-back last copied the page.
    std::atomic<Lsn> in_copy;     // In a copy that has not been written.
    // These two are not about being in the file.
    std::atomic<Lsn> of_raw_page;  // Its latest, as it has no trailer for that.
    std::atomic<uint64_t>
        dirtied_as;  // Its place in its file's order of changes.
  };

  FrameTable(size_t frames, size_t max_frames, size_t page_size);

  // Near enough to what `frames` frames take with their bookkeeping.
  static uint64_t BytesFor(size_t frames, size_t page_size) {
    return uint64_t{frames} * (page_size + 128);
  }

  size_t page_size() const { return page_size_; }
  // The part of that which is the user's.
  size_t DataSize(PageId page) const {
    return page_size_ - (IsRaw(page) ? 0 : kPageTrailerSize);
  }
  size_t max_frames() const { return changes_.size(); }
  size_t groups() const { return (max_frames() + kGroupSize - 1) / kGroupSize; }

  Frame& operator[](FrameId id) const {
    return slots_.data()[ToIndex(id) + kDummies];
  }
  FrameId IdOf(const Frame& frame) const {
    return ToFrameId(static_cast<size_t>(&frame - slots_.data()) - kDummies);
  }
  // Whether `frame`, which may be any address, is one of these.
  bool Contains(const Frame* frame) const;
  Frame* dummies() const { return slots_.data(); }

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
  Changes& changes(FrameId id) const { return changes_[ToIndex(id)]; }

  struct Resident {
    PageId page;
    FrameState state;
  };
  // What the frame held at one moment. Empty if it was free, or changed hands.
  std::optional<Resident> Look(FrameId id) const {
    const Frame& frame = (*this)[id];
    const PageId page = frame.page.load();
    const FrameState state = frame.state.load();
    if ((state & kResident) == 0 || !frame.Holds(page)) return std::nullopt;
    return Resident{page, state};
  }

  // Only the first `frames` get huge pages, and go into a core dump.
  void SetUsedFrames(size_t frames) const;

 private:
  size_t page_size_;
  uintptr_t image_scale_;
  uintptr_t image_bias_;
  ReservedArray<std::byte> images_;
  ReservedArray<Frame> slots_;  // Padded to a whole number of groups.
  ReservedArray<Changes> changes_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BUFFERPOOL_INTERNAL_HIT_FRAME_TABLE_H_
