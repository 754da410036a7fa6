#ifndef BPOOL_BENCH_MISS_SERIAL_TIME_H_
#define BPOOL_BENCH_MISS_SERIAL_TIME_H_

#include "bpool/bench/miss/uniform_misses.h"

namespace bpool::bench {

// Nanoseconds of a processor for each miss, while two threads miss.
struct MissTime {
  double whole = 0;
  double serial = 0;  // With the replacer's lock held.
};

// A timer interrupts each thread now and then, and asks whether it holds the
// lock. So the code that is measured is the code that users run.
MissTime SampleMissTime(const UniformMisses& work);

}  // namespace bpool::bench

#endif  // BPOOL_BENCH_MISS_SERIAL_TIME_H_
