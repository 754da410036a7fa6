#ifndef BPOOL_REPLACER_FRAME_ID_H_
#define BPOOL_REPLACER_FRAME_ID_H_

#include <cstddef>
#include <cstdint>

namespace bpool {

// Names one of a pool's frames, counted from 0.
enum class FrameId : uint32_t {};

inline constexpr FrameId kNoFrame{~uint32_t{0}};

// The most frames that a pool or a replacer can have.
inline constexpr size_t kMaxFrames = size_t{1} << 29;

// For arrays that hold something for each frame.
constexpr size_t ToIndex(FrameId frame) { return static_cast<size_t>(frame); }
constexpr FrameId ToFrameId(size_t index) {
  return static_cast<FrameId>(index);
}

}  // namespace bpool

#endif  // BPOOL_REPLACER_FRAME_ID_H_
