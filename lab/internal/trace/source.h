// Tells apart the things that a user may give as a trace.

#ifndef BPOOL_LAB_INTERNAL_TRACE_SOURCE_H_
#define BPOOL_LAB_INTERNAL_TRACE_SOURCE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/lab/open_trace.h"
#include "bpool/lab/trace.h"

namespace bpool::internal {

enum class SourceKind : uint8_t {
  kFile,  // Or standard input, or a path at which there is no file.
  kWorkload,
  kReferenceString,  // Several words, which are no file's name.
  kUnknown,
};

// A file that exists comes before any other reading.
SourceKind KindOfSource(const std::string& source);

// True if `source` has what separates the words of a reference string.
bool HasSeveralWords(const std::string& source);

// True for a workload, with or without its keys, and for a file that exists.
bool NamesATrace(const std::string& word);

// Opens a source as a reference string, though it may be a mistyped list of
// traces. So a word that names a trace is an error, and a string in which no
// page repeats gets a note.
absl::StatusOr<std::unique_ptr<Trace>> OpenSourceAsString(
    const std::string& source, const TraceOptions& options);

// The sources that a command's arguments stand for. Words such as "A", "7" and
// "wB" that name no file are joined into one reference string. Any others stay
// apart, so that a mistyped file's name is an error and not a page.
std::vector<std::string> GroupSources(const std::vector<std::string>& words);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_SOURCE_H_
