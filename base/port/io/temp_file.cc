#include "bpool/base/port/io/temp_file.h"

#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/port/io/descriptor.h"

namespace bpool::internal {

absl::Status OpenTempFile(
    absl::FunctionRef<absl::Status(const std::string& path)> open,
    std::string folder) {
  // Signals are held back until the name is gone again, so that Ctrl-C cannot
  // leave the file behind.
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  const absl::Cleanup unblock = [&before] {
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
  };

  const bool is_default = folder.empty();
  const char* const usual = std::getenv("TMPDIR");
  if (is_default) folder = usual != nullptr && *usual != '\0' ? usual : "/tmp";
  std::string path = absl::StrCat(folder, "/bpool-XXXXXX");
  Descriptor made =
      Descriptor::Open([&path] { return mkostemp(path.data(), O_CLOEXEC); });
  if (!made.valid()) {
    return absl::FailedPreconditionError(
        absl::StrCat("cannot make a temporary file in ", folder, ": ",
                     std::generic_category().message(errno),
                     is_default ? "; set TMPDIR to another folder" : ""));
  }
  made.Close();
  const absl::Cleanup remove = [&path] { unlink(path.c_str()); };
  return open(path);
}

}  // namespace bpool::internal
