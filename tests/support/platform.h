#ifndef BPOOL_TESTS_SUPPORT_PLATFORM_H_
#define BPOOL_TESTS_SUPPORT_PLATFORM_H_

namespace bpool {

// Whether the library was built with the code for macOS, which makes no holes
// in files and gives no advice about memory.
inline constexpr bool kIsPortableBuild = BPOOL_PORTABLE;

}  // namespace bpool

#endif  // BPOOL_TESTS_SUPPORT_PLATFORM_H_
