// The `bpool` program as a function, so that your own main() can register a
// policy and then offer every command with it.

#ifndef BPOOL_CLI_PROGRAM_H_
#define BPOOL_CLI_PROGRAM_H_

#include <iostream>
#include <span>
#include <string>

namespace bpool {

// Where the program prints.
struct Console {
  std::ostream& out = std::cout;  // Results.
  std::ostream& err = std::cerr;  // Errors and progress.
  bool show_progress = false;
};

// The whole of the `bpool` program, with any policy that RegisterReplacer has
// added. Returns the exit status: 0 for success, 1 if the data or the run
// failed, 2 for wrong usage.
int RunProgram(int argc, const char* const* argv);

// The same on other streams. `arguments` leave out the program's name.
int RunProgram(std::span<const std::string> arguments, const Console& console);

}  // namespace bpool

#endif  // BPOOL_CLI_PROGRAM_H_
