#include "bpool/cli/program.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <exception>
#include <memory>
#include <new>
#include <variant>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/base/port/process/process.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/output/table.h"
#include "bpool/version.h"

namespace bpool {
namespace {

using internal::Argument;
using internal::Command;

constexpr int kSuccess = 0;
constexpr int kFailure = 1;
constexpr int kWrongUsage = 2;

std::vector<std::unique_ptr<Command>> MakeCommands() {
  std::vector<std::unique_ptr<Command>> commands;
  commands.push_back(internal::MakeRunCommand());
  commands.push_back(internal::MakeSimCommand());
  commands.push_back(internal::MakeExplainCommand());
  commands.push_back(internal::MakeReportCommand());
  commands.push_back(internal::MakeDiffCommand());
  commands.push_back(internal::MakeConformCommand());
  commands.push_back(internal::MakeScanCommand());
  commands.push_back(internal::MakeCheckCommand());
  commands.push_back(internal::MakeKvCommand());
  return commands;
}

void AddArgument(const Argument& argument, CLI::App& app) {
  if (bool* const* flag = std::get_if<bool*>(&argument.target)) {
    app.add_flag(argument.name, **flag, argument.help);
    return;
  }
  CLI::Option* option = nullptr;
  if (std::string* const* text = std::get_if<std::string*>(&argument.target)) {
    option = app.add_option(argument.name, **text, argument.help);
  } else {
    auto* const list = std::get<std::vector<std::string>*>(argument.target);
    option = app.add_option(argument.name, *list, argument.help);
    // A flag takes one value each time, or it would swallow the traces.
    option->allow_extra_args(option->get_positional());
  }
  option->type_name(argument.value_name)->required(argument.required);
}

std::string Examples(const std::vector<std::string>& examples) {
  return absl::StrCat("Examples:\n  ", absl::StrJoin(examples, "\n  "));
}

int Fail(int exit_status, absl::string_view message, const Console& console) {
  console.err << "bpool: "
              << internal::Printable({message.data(), message.size()}) << '\n';
  return exit_status;
}

int Execute(Command& command, const Console& console) {
  absl::Status status;
  try {
    status = command.Run(console);
  } catch (const std::bad_alloc&) {
    status = absl::ResourceExhaustedError("out of memory");
  } catch (const std::exception& error) {  // From a user's replacer.
    status = absl::InternalError(absl::StrCat("exception: ", error.what()));
  }
  if (!status.ok()) {
    return Fail(absl::IsInvalidArgument(status) ? kWrongUsage : kFailure,
                status.message(), console);
  }
  if (!console.out.flush()) {
    return Fail(kFailure, "cannot write the results", console);
  }
  return kSuccess;
}

}  // namespace

int RunProgram(int argc, const char* const* argv) {
  const std::vector<std::string> arguments(argv + (argc > 0 ? 1 : 0),
                                           argv + argc);
  return RunProgram(arguments,
                    {.show_progress = internal::StandardErrorIsTerminal()});
}

int RunProgram(std::span<const std::string> arguments, const Console& console) {
  CLI::App app(
      "A database buffer pool, and a lab for its replacement policies.",
      "bpool");
  app.set_version_flag("--version", "bpool " BPOOL_VERSION);
  app.require_subcommand(0, 1);

  const std::vector<std::unique_ptr<Command>> commands = MakeCommands();
  std::vector<CLI::App*> parsers;
  std::vector<std::string> names;
  std::vector<std::string> examples;
  for (const std::unique_ptr<Command>& command : commands) {
    const internal::Usage usage = command->Describe();
    CLI::App* const parser = app.add_subcommand(usage.name, usage.summary);
    for (const Argument& argument : usage.arguments) {
      AddArgument(argument, *parser);
    }
    parser->footer(Examples(usage.examples));
    parsers.push_back(parser);
    names.push_back(usage.name);
    examples.push_back(usage.examples.front());
  }
  app.footer(Examples(examples));

  if (!arguments.empty() && !arguments[0].starts_with('-') &&
      std::ranges::count(names, arguments[0]) == 0) {
    return Fail(
        kWrongUsage,
        absl::StrCat("unknown command '", arguments[0], "'; the commands are ",
                     absl::StrJoin(names, ", ")),
        console);
  }
  try {
    // CLI11 takes its arguments last first.
    app.parse(std::vector<std::string>(arguments.rbegin(), arguments.rend()));
  } catch (const CLI::Success& help_or_version) {
    return app.exit(help_or_version, console.out, console.err);
  } catch (const CLI::ParseError& error) {
    return Fail(kWrongUsage, absl::StrCat(error.what(), "; see --help"),
                console);
  }
  for (size_t i = 0; i < commands.size(); ++i) {
    if (parsers[i]->parsed()) return Execute(*commands[i], console);
  }
  console.err << app.help();
  return kWrongUsage;
}

}  // namespace bpool
