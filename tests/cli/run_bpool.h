#ifndef BPOOL_TESTS_CLI_RUN_BPOOL_H_
#define BPOOL_TESTS_CLI_RUN_BPOOL_H_

#include <sstream>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "bpool/cli/program.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool {

struct Outcome {
  int status = 0;
  std::string out;
  std::string err;
};

inline Outcome BpoolWith(const std::vector<std::string>& arguments,
                         bool on_terminal = false) {
  std::ostringstream out;
  std::ostringstream err;
  const int status = RunProgram(arguments, {out, err, on_terminal});
  return {status, out.str(), err.str()};
}

// Runs `command`, split at spaces.
inline Outcome Bpool(const std::string& command, bool on_terminal = false) {
  const std::vector<std::string> arguments =
      absl::StrSplit(command, ' ', absl::SkipEmpty());
  return BpoolWith(arguments, on_terminal);
}

inline void ExpectFailure(const std::string& command, int status,
                          const std::string& message) {
  const Outcome outcome = Bpool(command);
  EXPECT_EQ(outcome.status, status) << command;
  EXPECT_EQ(outcome.out, "") << command;
  EXPECT_THAT(outcome.err, testing::HasSubstr(message)) << command;
}

}  // namespace bpool

#endif  // BPOOL_TESTS_CLI_RUN_BPOOL_H_
