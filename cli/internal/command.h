#ifndef BPOOL_CLI_INTERNAL_COMMAND_H_
#define BPOOL_CLI_INTERNAL_COMMAND_H_

#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "bpool/cli/program.h"

namespace bpool::internal {

// Commands describe their arguments as data, so that CLI11, which is slow to
// compile, stays in one file.
struct Argument {
  std::string name;        // "--frames", or "TRACE" for a positional one.
  std::string value_name;  // What the help calls a flag's value.
  // Filled in before Run. A list takes a repeated flag, or all further words.
  std::variant<bool*, std::string*, std::vector<std::string>*> target;
  std::string help;
  bool required = false;
};

struct Usage {
  std::string name;
  std::string summary;
  std::vector<Argument> arguments;
  std::vector<std::string> examples;  // At least one.
};

// One of the program's commands. It parses its flags, makes one call to the lab
// (see lab/internal/commands/), the storage or the engine, and prints the
// result. To add one, declare its factory below and list it in program.cc.
class Command {
 public:
  virtual ~Command() = default;

  // The arguments point into this object.
  virtual Usage Describe() = 0;

  // InvalidArgument means wrong usage; any other error, bad data or a failure.
  virtual absl::Status Run(const Console& console) = 0;
};

std::unique_ptr<Command> MakeCheckCommand();
std::unique_ptr<Command> MakeConformCommand();
std::unique_ptr<Command> MakeDiffCommand();
std::unique_ptr<Command> MakeExplainCommand();
std::unique_ptr<Command> MakeKvCommand();
std::unique_ptr<Command> MakeReportCommand();
std::unique_ptr<Command> MakeRunCommand();
std::unique_ptr<Command> MakeScanCommand();
std::unique_ptr<Command> MakeSimCommand();

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_COMMAND_H_
