// What the sources use of C++20 and libc++ 13 lacks. That is the library of
// Debian's Emscripten, so scripts/playground puts this before every file.

#ifndef BPOOL_PLAYGROUND_OLD_LIBRARY_H_
#define BPOOL_PLAYGROUND_OLD_LIBRARY_H_

#include <algorithm>
#include <functional>
#include <iterator>
#include <memory>

#if defined(_LIBCPP_VERSION) && _LIBCPP_VERSION < 14000
_LIBCPP_BEGIN_NAMESPACE_STD

template <typename To, typename From>
constexpr To bit_cast(const From& from) {
  return __builtin_bit_cast(To, from);
}

template <typename Array>
unique_ptr<Array> make_unique_for_overwrite(size_t size) {
  return unique_ptr<Array>(new remove_extent_t<Array>[size]);
}

namespace ranges {

// An algorithm that calls a function for each element.
#define BPOOL_WITH_FUNCTION(name)                                              \
  template <typename Range, typename Function>                                 \
  constexpr auto name(Range&& range, Function function) {                      \
    return std::name(std::begin(range), std::end(range),                       \
                     [&](auto& each) { return std::invoke(function, each); }); \
  }
BPOOL_WITH_FUNCTION(all_of)
BPOOL_WITH_FUNCTION(any_of)
BPOOL_WITH_FUNCTION(count_if)
BPOOL_WITH_FUNCTION(find_if)
BPOOL_WITH_FUNCTION(for_each)
BPOOL_WITH_FUNCTION(none_of)
#undef BPOOL_WITH_FUNCTION

// One that looks for a value.
#define BPOOL_WITH_VALUE(name)                                               \
  template <typename Range, typename Value, typename Key = identity>         \
  constexpr auto name(Range&& range, const Value& value, Key key = {}) {     \
    return ranges::name##_if(                                                \
        range, [&](auto& each) { return std::invoke(key, each) == value; }); \
  }
BPOOL_WITH_VALUE(count)
BPOOL_WITH_VALUE(find)
#undef BPOOL_WITH_VALUE

// One that compares elements.
#define BPOOL_WITH_ORDER(name)                                          \
  template <typename Range, typename Less = std::less<>,                \
            typename Key = identity>                                    \
  constexpr auto name(Range&& range, Less is_less = {}, Key key = {}) { \
    return std::name(std::begin(range), std::end(range),                \
                     [&](const auto& a, const auto& b) {                \
                       return is_less(std::invoke(key, a),              \
                                      std::invoke(key, b));             \
                     });                                                \
  }
BPOOL_WITH_ORDER(max_element)
BPOOL_WITH_ORDER(min_element)
BPOOL_WITH_ORDER(sort)
BPOOL_WITH_ORDER(stable_sort)
#undef BPOOL_WITH_ORDER

template <typename Range>
constexpr auto max(const Range& range) {
  return *ranges::max_element(range);
}

template <typename Range, typename Value>
constexpr void fill(Range&& range, const Value& value) {
  std::fill(std::begin(range), std::end(range), value);
}

template <typename Range>
constexpr void reverse(Range&& range) {
  std::reverse(std::begin(range), std::end(range));
}

template <typename Range, typename Output, typename Function>
constexpr void transform(Range&& range, Output out, Function function) {
  for (auto& each : range) *out++ = std::invoke(function, each);
}

}  // namespace ranges

_LIBCPP_END_NAMESPACE_STD
#endif

#endif  // BPOOL_PLAYGROUND_OLD_LIBRARY_H_
