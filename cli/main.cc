#include "bpool/base/port/process/process.h"
#include "bpool/cli/program.h"

int main(int argc, char** argv) {
  bpool::internal::SurviveFileSizeLimit();
  return bpool::RunProgram(argc, argv);
}
