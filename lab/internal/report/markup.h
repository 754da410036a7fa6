// Text for HTML and SVG.

#ifndef BPOOL_LAB_INTERNAL_REPORT_MARKUP_H_
#define BPOOL_LAB_INTERNAL_REPORT_MARKUP_H_

#include <cstddef>
#include <string>
#include <string_view>

namespace bpool::internal {

// Makes any bytes fit for an element's content or a quoted attribute. Control
// characters and whatever is not UTF-8 become U+FFFD.
std::string EscapeMarkup(std::string_view text);

// Cuts text of more than `characters` to that many, the last an ellipsis.
std::string Abridge(std::string_view text, size_t characters);

// "37.6%" for 0.376.
std::string Percent(double ratio);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_REPORT_MARKUP_H_
