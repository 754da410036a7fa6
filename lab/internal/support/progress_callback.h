#ifndef BPOOL_LAB_INTERNAL_SUPPORT_PROGRESS_CALLBACK_H_
#define BPOOL_LAB_INTERNAL_SUPPORT_PROGRESS_CALLBACK_H_

#include <cstdint>
#include <functional>

namespace bpool::internal {

// Told now and then how many requests or pages are done. May be empty.
using ProgressCallback = std::function<void(uint64_t done)>;

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_SUPPORT_PROGRESS_CALLBACK_H_
