// Rejection-inversion, after Hörmann and Derflinger: draw from the continuous
// density x^-exponent by inverting its integral, round, and reject the few
// draws by which that density exceeds the discrete one.

#include "bpool/lab/internal/workload/zipf.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>

#include "bpool/lab/internal/workload/random.h"

namespace bpool::internal {
namespace {

// std::log and std::exp differ in their last bit between C libraries, which
// would change a draw now and then. These use only exactly rounded operations.

constexpr auto kReciprocals = [] {
  std::array<double, 20> reciprocals = {};
  for (size_t i = 1; i < reciprocals.size(); ++i) {
    reciprocals[i] = 1 / static_cast<double>(i);
  }
  return reciprocals;
}();

double Log(double x) {
  int twos = 0;
  double mantissa = std::frexp(x, &twos);
  if (mantissa < std::numbers::sqrt2 / 2) {
    mantissa *= 2;
    --twos;
  }
  // log(m) = 2 (z + z^3 / 3 + z^5 / 5 + ...), where z = (m - 1) / (m + 1).
  const double z = (mantissa - 1) / (mantissa + 1);
  double sum = 0;
  for (size_t i = 10; i-- > 0;) sum = sum * (z * z) + kReciprocals[2 * i + 1];
  return 2 * z * sum + twos * std::numbers::ln2;
}

double Exp(double x) {
  const double twos = std::floor(x * std::numbers::log2e + 0.5);
  const double rest = x - twos * std::numbers::ln2;
  double sum = 1;
  for (size_t i = 13; i > 0; --i) sum = 1 + sum * (rest * kReciprocals[i]);
  return std::ldexp(sum, static_cast<int>(twos));
}

// Closer to 1 than this, the general formulas lose their digits.
constexpr double kNearOne = 1e-6;

}  // namespace

ZipfSampler::ZipfSampler(uint64_t n, double exponent)
    : n_(static_cast<double>(n)),
      exponent_(std::abs(exponent - 1) < kNearOne ? 1 : exponent),
      first_area_(Area(1.5) - 1),
      last_area_(Area(n_ + 0.5)),
      sure_distance_(2 - InverseArea(Area(2.5) - Weight(2))) {}

uint64_t ZipfSampler::operator()(std::mt19937_64& random) const {
  while (true) {
    const double area =
        first_area_ + RandomFraction(random) * (last_area_ - first_area_);
    const double x = InverseArea(area);
    const double nearest = std::clamp(std::floor(x + 0.5), 1.0, n_);
    if (nearest - x <= sure_distance_ ||
        area >= Area(nearest + 0.5) - Weight(nearest)) {
      return static_cast<uint64_t>(nearest) - 1;
    }
  }
}

double ZipfSampler::Weight(double x) const { return Exp(-exponent_ * Log(x)); }

double ZipfSampler::Area(double x) const {
  const double power = 1 - exponent_;
  return power == 0 ? Log(x) : (Exp(power * Log(x)) - 1) / power;
}

double ZipfSampler::InverseArea(double area) const {
  const double power = 1 - exponent_;
  if (power == 0) return Exp(area);
  const double base = 1 + power * area;
  return base > 0 ? Exp(Log(base) / power) : n_;
}

}  // namespace bpool::internal
