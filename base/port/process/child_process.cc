#include "bpool/base/port/process/child_process.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/port/io/descriptor.h"
#include "bpool/base/port/io/temp_file.h"
#include "bpool/base/port/system/system.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

// The child's exit status when the body has returned. It is not 0, which a body
// that calls exit would likely give.
constexpr int kBodyReturned = 42;

absl::Status ProcessError(const char* what) {
  return absl::InternalError(absl::StrCat(what, ": ", std::strerror(errno)));
}

// Returns a file with no name. A Descriptor keeps it off 0, 1 and 2, but would
// be closed in the child, so the result is a plain copy above those.
absl::StatusOr<int> OpenFileForChildsOutput() {
  int copy = -1;
  BPOOL_RETURN_IF_ERROR(OpenTempFile([&copy](const std::string& path) {
    const Descriptor file = Descriptor::Open(
        [&path] { return open(path.c_str(), O_RDWR | O_CLOEXEC); });
    if (file.valid()) {
      copy = fcntl(file.number(), F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    }
    return copy >= 0 ? absl::OkStatus()
                     : ProcessError("cannot open a temporary file");
  }));
  return copy;
}

[[noreturn]] void BeTheChild(absl::FunctionRef<void()> body,
                             const ChildOptions& options, int output) {
  ForbidCoreDump();
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  const auto micros = options.processor_time.count();
  const itimerval limit = {
      .it_value = {.tv_sec = micros / 1'000'000,
                   .tv_usec = static_cast<suseconds_t>(micros % 1'000'000)}};
  setitimer(ITIMER_VIRTUAL, &limit, nullptr);
  alarm(static_cast<unsigned>(options.total_time.count()));
  body();
  std::_Exit(kBodyReturned);
}

// The last `bytes` of a file, or all of a shorter one.
std::string ReadTail(int file, size_t bytes) {
  std::string tail(bytes, '\0');
  const off_t from =
      std::max<off_t>(0, lseek(file, 0, SEEK_END) - static_cast<off_t>(bytes));
  const ssize_t size = pread(file, tail.data(), tail.size(), from);
  tail.resize(size > 0 ? static_cast<size_t>(size) : 0);
  return tail;
}

}  // namespace

absl::StatusOr<ChildOutcome> RunInChild(absl::FunctionRef<void()> body,
                                        const ChildOptions& options) {
  BPOOL_ASSIGN_OR_RETURN(const int output, OpenFileForChildsOutput());
  const absl::Cleanup close_output = [output] { close(output); };

  const pid_t child = fork();
  if (child < 0) return ProcessError("cannot start a process");
  if (child == 0) BeTheChild(body, options, output);
  int status = 0;
  while (waitpid(child, &status, 0) < 0) {
    if (errno != EINTR) return ProcessError("cannot wait for a process");
  }

  using Ending = ChildOutcome::Ending;
  if (!WIFSIGNALED(status)) {
    return ChildOutcome{WEXITSTATUS(status) == kBodyReturned ? Ending::kReturned
                                                             : Ending::kExited};
  }
  if (WTERMSIG(status) == SIGVTALRM || WTERMSIG(status) == SIGALRM) {
    return ChildOutcome{Ending::kTimedOut};
  }
  return ChildOutcome{.ending = Ending::kCrashed,
                      .signal = strsignal(WTERMSIG(status)),
                      .output = ReadTail(output, options.output_bytes)};
}

std::shared_ptr<void> MapMemorySharedWithChildren(size_t bytes) {
  void* const memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                            MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) return nullptr;
  return {memory, [bytes](void* mapped) { munmap(mapped, bytes); }};
}

}  // namespace bpool::internal
