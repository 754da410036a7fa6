#ifndef BPOOL_ENGINE_INTERNAL_FORMAT_OVERFLOW_REFERENCE_H_
#define BPOOL_ENGINE_INTERNAL_FORMAT_OVERFLOW_REFERENCE_H_

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "bpool/storage/page_id.h"

namespace bpool::internal {

// What a leaf holds in place of a value that is in a chain of pages.
struct OverflowReference {
  static OverflowReference Decode(std::string_view bytes) {
    OverflowReference reference;
    std::memcpy(&reference, bytes.data(),
                std::min(bytes.size(), sizeof reference));
    return reference;
  }

  // Also in each page of the chain, and greater in any later use of the page.
  // So a reader needs no lock to tell that it has come too late.
  uint64_t stamp = 0;
  uint64_t size = 0;
  PageNumber first = 0;
  PageNumber last = 0;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_FORMAT_OVERFLOW_REFERENCE_H_
