#include "bpool/bench/engine/contender.h"

#include <cstring>
#include <random>

#include "bpool/bench/comparison.h"

namespace bpool::bench {

std::string_view ValueFor(uint64_t number) {
  constexpr size_t kStarts = 65521;
  static const std::string noise = [] {
    std::mt19937 random(1);
    std::string bytes(kStarts + kValueSize, '\0');
    for (char& byte : bytes) byte = static_cast<char>(random());
    return bytes;
  }();
  return std::string_view(noise).substr(number * 101 % kStarts, kValueSize);
}

uint64_t Digest(std::string_view value) {
  if (value.size() != kValueSize) Die("a value has the wrong size");
  std::array<uint32_t, kValueSize / sizeof(uint32_t)> words;
  std::memcpy(words.data(), value.data(), kValueSize);
  uint32_t sum = 0;
  for (const uint32_t word : words) sum += word;
  return sum;
}

}  // namespace bpool::bench
