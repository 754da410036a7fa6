#include <csignal>

#include "bpool/cli/program.h"

int main(int argc, char** argv) {
  // A write past the file size limit is then an error, and not sudden death.
  std::signal(SIGXFSZ, SIG_IGN);
  return bpool::RunProgram(argc, argv);
}
