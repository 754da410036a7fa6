#ifndef BPOOL_LAB_INTERNAL_WORKLOAD_ZIPF_H_
#define BPOOL_LAB_INTERNAL_WORKLOAD_ZIPF_H_

#include <cstdint>
#include <random>

namespace bpool::internal {

// Draws ranks from 0 to n - 1, rank r with a probability in proportion to
// 1 / (r + 1)^exponent. Takes constant time and memory, and gives the same
// ranks on every platform. Threads may share a sampler.
class ZipfSampler {
 public:
  // Requires n >= 1 and 0 <= exponent <= 10.
  ZipfSampler(uint64_t n, double exponent);

  uint64_t operator()(std::mt19937_64& random) const;

 private:
  // The weight x^-exponent, its integral from 1, and that integral's inverse.
  double Weight(double x) const;
  double Area(double x) const;
  double InverseArea(double area) const;

  double n_;
  double exponent_;
  // A draw is uniform between these two values of Area.
  double first_area_;
  double last_area_;
  // A draw that lies no further than this below its rank is always accepted,
  // which spares most draws the exact test.
  double sure_distance_;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_WORKLOAD_ZIPF_H_
