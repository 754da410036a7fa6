#include "bpool/cli/program.h"

int main(int argc, char** argv) { return bpool::RunProgram(argc, argv); }
