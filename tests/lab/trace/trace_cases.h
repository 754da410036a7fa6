#ifndef BPOOL_TESTS_LAB_TRACE_TRACE_CASES_H_
#define BPOOL_TESTS_LAB_TRACE_TRACE_CASES_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/lab/open_trace.h"
#include "bpool/tests/lab/read_all.h"
#include "bpool/tests/support/temp_dir.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool::trace_cases {

inline std::string Repeat(const std::string& text, size_t times) {
  std::string all;
  for (size_t i = 0; i < times; ++i) all += text;
  return all;
}

// The references as "7 8* 9", with a star for a write, or else the error
// without the file's folder.
inline std::string Read(const std::string& content,
                        const TraceOptions& options = {},
                        const std::string& name = "t") {
  const TempDir dir;
  const auto describe = [&dir](const absl::Status& error) {
    EXPECT_FALSE(absl::IsInvalidArgument(error)) << "bad data is no bad usage";
    return std::string(error.message().substr(dir.Path("").size()));
  };
  const auto trace = OpenTrace(dir.Write(name, content), options);
  if (!trace.ok()) return describe(trace.status());
  const auto references = ReadAll(**trace);
  if (!references.ok()) return describe(references.status());
  std::string text;
  for (const Reference& reference : *references) {
    absl::StrAppend(&text, text.empty() ? "" : " ",
                    (*trace)->PageName(reference.page),
                    reference.is_write ? "*" : "");
  }
  return text;
}

struct Case {
  const char* what;
  std::string content;
  std::string expected;
  TraceOptions options = {};
};

inline void ExpectReferences(const std::vector<Case>& cases) {
  for (const Case& each : cases) {
    EXPECT_EQ(Read(each.content, each.options), each.expected) << each.what;
  }
}

inline void ExpectErrors(const std::vector<Case>& cases) {
  for (const Case& each : cases) {
    EXPECT_THAT(Read(each.content, each.options),
                testing::StartsWith(each.expected))
        << each.what;
  }
}

// Checks all the notes of each case, without the file's name and one a line.
inline void ExpectNotes(const std::vector<Case>& cases) {
  for (Case each : cases) {
    std::string notes;
    each.options.on_note = [&notes](const std::string& note) {
      absl::StrAppend(&notes, notes.empty() ? "" : "\n",
                      note.substr(note.find("/t: ") + 4));
    };
    EXPECT_THAT(Read(each.content, each.options),
                testing::Not(testing::StartsWith("t:")))
        << each.what;
    EXPECT_EQ(notes, each.expected) << each.what;
  }
}

}  // namespace bpool::trace_cases

#endif  // BPOOL_TESTS_LAB_TRACE_TRACE_CASES_H_
