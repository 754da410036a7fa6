#ifndef BPOOL_PLAYGROUND_EXERCISE_H_
#define BPOOL_PLAYGROUND_EXERCISE_H_

#include <cstddef>
#include <cstdint>
#include <string>

namespace bpool::internal {

// A reference string that overflows a pool of `frames`, from 1 to 64, and comes
// back to some pages. The same arguments give the same string on any platform.
// `with_pins` adds writes, pins and unpins, and always leaves a frame unpinned.
std::string MakeExercise(uint64_t seed, size_t frames, bool with_pins);

}  // namespace bpool::internal

#endif  // BPOOL_PLAYGROUND_EXERCISE_H_
