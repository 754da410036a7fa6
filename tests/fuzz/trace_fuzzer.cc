// Reads an arbitrary file as a trace. Its length chooses the options, so that a
// seed is a trace like any other.

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/open_trace.h"

namespace bpool {
namespace {

void Require(bool condition) {
  if (!condition) std::abort();
}

TraceOptions OptionsFor(size_t length) {
  const TraceOptions choices[] = {
      {.format = TraceFormat::kText},
      {.format = TraceFormat::kArc},
      {.format = TraceFormat::kTable},
      {.format = TraceFormat::kOracleGeneral},
      {.column = "2"},
      {.column = "addr", .op_column = "none"},
      {.op_column = "1"},
      {.names = true},
      {.format = TraceFormat::kBlocks},
      {.format = TraceFormat::kSpc},
      {.format = TraceFormat::kFio},
      {.format = TraceFormat::kBlkparse},
      {.column = "1", .size_column = "2", .offset_unit = 512, .size_unit = 3},
      {.volume_columns = {"1", "2"}, .write_ops = {"0"}}};
  const size_t choice = length % (2 * std::size(choices));
  return choice < std::size(choices) ? choices[choice] : TraceOptions{};
}

// One batch is enough: a few bytes can stand for millions of requests.
absl::StatusOr<std::vector<Reference>> ReadStart(const std::string& path,
                                                 const TraceOptions& options) {
  BPOOL_ASSIGN_OR_RETURN(const auto trace, OpenTrace(path, options));
  std::vector<Reference> batch;
  BPOOL_RETURN_IF_ERROR(trace->Read(batch));
  batch.resize(std::min<size_t>(batch.size(), 200));
  std::map<std::string, PageId> pages;
  for (const Reference& reference : batch) {
    const std::string name = trace->PageName(reference.page);
    Require(!name.empty());
    Require(pages.emplace(name, reference.page).first->second ==
            reference.page);
  }
  return batch;
}

absl::StatusOr<std::vector<Reference>> ReadAsFile(const std::string& content,
                                                  const TraceOptions& options) {
  const int file = memfd_create("trace", 0);
  Require(write(file, content.data(), content.size()) ==
          static_cast<ssize_t>(content.size()));
  const std::string path = "/proc/self/fd/" + std::to_string(file);
  auto references = ReadStart(path, options);
  close(file);
  // Bad data is no wrong usage, and its place is named.
  Require(!absl::IsInvalidArgument(references.status()));
  Require(references.ok() ||
          absl::StartsWith(references.status().message(), path + ":"));
  return references;
}

bool IsPlainText(char c) {
  return c == '\n' || c == '\t' || (c >= ' ' && c <= '~');
}

void Exercise(const std::string& content) {
  TraceOptions options = OptionsFor(content.size());
  options.on_note = [](const std::string& note) {
    Require(note.starts_with("/proc/self/fd/") &&
            !absl::StrContains(note, '\n'));
  };
  const auto references = ReadAsFile(content, options);
  if (!references.ok() || options.format == TraceFormat::kOracleGeneral ||
      !std::ranges::all_of(content, IsPlainText)) {
    return;
  }
  // Saved on Windows it is the same trace, unless that shifts bzip2's mark
  // into place.
  const auto saved = ReadAsFile(
      "\xef\xbb\xbf" + absl::StrReplaceAll(content, {{"\n", "\r\n"}}), options);
  Require(saved.ok() ? *saved == *references
                     : absl::StrContains(saved.status().message(), "bzip2"));
}

}  // namespace
}  // namespace bpool

// An archive may ask for a window of 2 GiB. Here that fails, as it would on a
// small machine.
// NOLINTNEXTLINE(bugprone-reserved-identifier): the name is ASan's.
extern "C" const char* __asan_default_options() {
  return "allocator_may_return_null=1:max_allocation_size_mb=100";
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  bpool::Exercise(std::string(data, data + size));
  return 0;
}
