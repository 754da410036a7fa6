#include "bpool/lab/internal/conformance/isolation.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "absl/strings/str_cat.h"

namespace bpool::internal {
namespace {

// Not 0, which a replacer that calls exit would likely give.
constexpr int kReturned = 42;

absl::Status ProcessError(const char* what) {
  return absl::InternalError(absl::StrCat(what, ": ", std::strerror(errno)));
}

[[noreturn]] void RunChild(absl::FunctionRef<void()> body) {
  prctl(PR_SET_DUMPABLE, 0);  // Shrinking would leave hundreds of core files.
  if (const int null = open("/dev/null", O_WRONLY | O_CLOEXEC); null >= 0) {
    dup2(null, STDOUT_FILENO);
    dup2(null, STDERR_FILENO);
  }
  const itimerval limit = {.it_value = {.tv_usec = 250'000}};
  setitimer(ITIMER_VIRTUAL, &limit, nullptr);
  alarm(10);  // For one that sleeps for ever.
  body();
  std::_Exit(kReturned);
}

}  // namespace

absl::Status RunIsolated(absl::FunctionRef<void()> body,
                         Transcript& transcript) {
  const pid_t child = fork();
  if (child < 0) return ProcessError("cannot start a process");
  if (child == 0) RunChild(body);
  int status = 0;
  while (waitpid(child, &status, 0) < 0) {
    if (errno != EINTR) return ProcessError("cannot wait for a process");
  }
  if (WIFSIGNALED(status)) {
    transcript.Fail(WTERMSIG(status) == SIGVTALRM || WTERMSIG(status) == SIGALRM
                        ? "The last call does not return."
                        : absl::StrCat("The last call crashed: ",
                                       strsignal(WTERMSIG(status)), "."));
  } else if (WEXITSTATUS(status) != kReturned) {
    transcript.Fail("The last call ended the program.");
  }
  return absl::OkStatus();
}

}  // namespace bpool::internal
