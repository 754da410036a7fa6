#ifndef BPOOL_ENGINE_INTERNAL_SALVAGE_LEAF_CHOICE_H_
#define BPOOL_ENGINE_INTERNAL_SALVAGE_LEAF_CHOICE_H_

#include <string>
#include <string_view>
#include <vector>

#include "bpool/engine/internal/salvage/remains.h"

namespace bpool::internal {

// A range of keys, and the leaf that knows best what it holds.
struct Stretch {
  bool Covers(std::string_view key) const {
    return key >= from && (to.empty() || key < to);
  }

  std::string from;
  std::string to;                       // Not included. Empty for no bound.
  const Remains::Leaf* leaf = nullptr;  // Null if no leaf covers it.
};

// Divides all keys into stretches, in order. Each leaf has its fences, so it
// needs no parent to say where it belongs. Where several cover a key, the one
// in the tree wins, or if the pages are of different moments, the newest.
std::vector<Stretch> ChooseLeaves(const Remains& remains);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_SALVAGE_LEAF_CHOICE_H_
