#include "bpool/lab/internal/conformance/isolation.h"

#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"

namespace bpool::internal {
namespace {

// Not 0, which a replacer that calls exit would likely give.
constexpr int kReturned = 42;

absl::Status ProcessError(const char* what) {
  return absl::InternalError(absl::StrCat(what, ": ", std::strerror(errno)));
}

[[noreturn]] void RunChild(absl::FunctionRef<void()> body, int output) {
  prctl(PR_SET_DUMPABLE, 0);  // Shrinking would leave hundreds of core files.
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  const itimerval limit = {.it_value = {.tv_usec = 250'000}};
  setitimer(ITIMER_VIRTUAL, &limit, nullptr);
  alarm(10);  // For one that sleeps for ever.
  body();
  std::_Exit(kReturned);
}

// The end of what the child printed, such as a failed assertion.
std::string LastWords(int output) {
  constexpr off_t kMost = 600;
  std::string words(kMost, '\0');
  const off_t from = std::max(lseek(output, 0, SEEK_END), kMost) - kMost;
  const ssize_t size = pread(output, words.data(), words.size(), from);
  if (size <= 0) return "";
  words.resize(static_cast<size_t>(size));
  return absl::StrCat(" It printed:\n", absl::StripAsciiWhitespace(words));
}

}  // namespace

absl::Status RunIsolated(absl::FunctionRef<void()> body,
                         Transcript& transcript) {
  const int output = memfd_create("output", MFD_CLOEXEC);
  if (output < 0) return ProcessError("cannot make a file in memory");
  const absl::Cleanup close_output = [output] { close(output); };
  const pid_t child = fork();
  if (child < 0) return ProcessError("cannot start a process");
  if (child == 0) RunChild(body, output);
  int status = 0;
  while (waitpid(child, &status, 0) < 0) {
    if (errno != EINTR) return ProcessError("cannot wait for a process");
  }
  if (WIFSIGNALED(status)) {
    transcript.Fail(WTERMSIG(status) == SIGVTALRM || WTERMSIG(status) == SIGALRM
                        ? "The last call does not return. Where no frame can "
                          "go, return kNoFrame."
                        : absl::StrCat("The last call crashed: ",
                                       strsignal(WTERMSIG(status)), ".",
                                       LastWords(output)));
  } else if (WEXITSTATUS(status) != kReturned) {
    transcript.Fail("The last call ended the program.");
  }
  return absl::OkStatus();
}

}  // namespace bpool::internal
