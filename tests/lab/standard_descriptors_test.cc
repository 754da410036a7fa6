// A program may have closed descriptors 0 to 2. If a file that we write took
// one of those numbers, the program's next message would land in it.

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "absl/functional/function_ref.h"
#include "bpool/base/port/io/paths.h"
#include "bpool/base/port/io/temp_file.h"
#include "bpool/base/port/process/child_process.h"
#include "bpool/tests/support/status_matchers.h"
#include "bpool/tests/support/temp_dir.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool::internal {
namespace {

constexpr int kStandardDescriptors = 3;
constexpr ChildOptions kChildOptions = {
    .processor_time = std::chrono::seconds(10),
    .total_time = std::chrono::seconds(60),
    .output_bytes = 100};

// Closes the standard descriptors for a scope, in which a test cannot print.
class ClosedStandardDescriptors {
 public:
  ClosedStandardDescriptors() {
    std::fflush(nullptr);
    int number = 0;
    for (int& copy : copies_) {
      copy = fcntl(number, F_DUPFD_CLOEXEC, kStandardDescriptors);
      close(number++);
    }
  }
  ~ClosedStandardDescriptors() {
    int number = 0;
    for (const int copy : copies_) {
      dup2(copy, number++);
      close(copy);
    }
  }

 private:
  std::array<int, kStandardDescriptors> copies_ = {};
};

// Calls `open` while 0 to 2 are the only numbers that the system can give out.
// So it succeeds only by taking one of them, if just for a moment.
absl::Status WithOnlyStandardNumbersFree(
    absl::FunctionRef<absl::Status()> open) {
  const ClosedStandardDescriptors closed;
  rlimit before = {};
  getrlimit(RLIMIT_NOFILE, &before);
  const rlimit lowered = {kStandardDescriptors, before.rlim_max};
  setrlimit(RLIMIT_NOFILE, &lowered);
  absl::Status status = open();
  setrlimit(RLIMIT_NOFILE, &before);
  return status;
}

absl::Status MakeTempFile() {
  return OpenTempFile([](const std::string&) { return absl::OkStatus(); });
}

TEST(StandardDescriptorsTest, AreNeverTakenForWriting) {
  const TempDir dir;
  const auto write = [&] { return WriteInPlace(dir.Path("out"), "text"); };
  const auto run = [] { return RunInChild([] {}, kChildOptions).status(); };
  const std::string refusal = "Too many open files";
  EXPECT_ERROR(WithOnlyStandardNumbersFree(MakeTempFile), kFailedPrecondition,
               refusal);
  EXPECT_ERROR(WithOnlyStandardNumbersFree(write), kResourceExhausted, refusal);
  EXPECT_ERROR(WithOnlyStandardNumbersFree(run), kFailedPrecondition, refusal);
}

TEST(StandardDescriptorsTest, AreNotNeeded) {
  const TempDir dir;
  const auto print_and_crash = [] {
    std::fputs("last words", stderr);
    std::abort();
  };
  absl::Status status;
  absl::StatusOr<ChildOutcome> child;
  {
    const ClosedStandardDescriptors closed;
    status.Update(MakeTempFile());
    status.Update(WriteInPlace(dir.Path("out"), "text"));
    child = RunInChild(print_and_crash, kChildOptions);
  }
  EXPECT_OK(status);
  EXPECT_EQ(dir.Read("out"), "text");
  ASSERT_OK(child);
  // An emulator adds words of its own.
  EXPECT_THAT(child->output, testing::StartsWith("last words"));
}

}  // namespace
}  // namespace bpool::internal
