#include "bpool/base/port/process/process.h"

#include <unistd.h>

#include <csignal>

namespace bpool::internal {

bool StandardErrorIsTerminal() { return isatty(STDERR_FILENO) != 0; }

void SurviveFileSizeLimit() { std::signal(SIGXFSZ, SIG_IGN); }

}  // namespace bpool::internal
