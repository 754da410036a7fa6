// Tells apart the things that a user may give as a trace.

#ifndef BPOOL_LAB_INTERNAL_TRACE_SOURCE_H_
#define BPOOL_LAB_INTERNAL_TRACE_SOURCE_H_

#include <cstdint>
#include <string>
#include <vector>

namespace bpool::internal {

enum class SourceKind : uint8_t {
  kFile,  // Or standard input, or a path at which there is no file.
  kWorkload,
  kReferenceString,  // Several words, which are no file's name.
  kUnknown,
};

// A file that exists comes before any other reading.
SourceKind KindOfSource(const std::string& source);

// The sources that a command's arguments stand for. Words such as "A", "7" and
// "wB" that name no file are joined into one reference string. Any others stay
// apart, so that a mistyped file's name is an error and not a page.
std::vector<std::string> GroupSources(const std::vector<std::string>& words);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_SOURCE_H_
