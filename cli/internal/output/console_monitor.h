#ifndef BPOOL_CLI_INTERNAL_OUTPUT_CONSOLE_MONITOR_H_
#define BPOOL_CLI_INTERNAL_OUTPUT_CONSOLE_MONITOR_H_

#include <cstdint>
#include <optional>
#include <set>
#include <string>

#include "bpool/cli/internal/output/progress.h"
#include "bpool/cli/program.h"
#include "bpool/lab/internal/commands/monitor.h"

namespace bpool::internal {

// Shows a command's stages as a line of progress, and prints its warnings.
class ConsoleMonitor final : public Monitor {
 public:
  explicit ConsoleMonitor(const Console& console,
                          LongStages long_stages = LongStages::kSilent)
      : console_(console), long_stages_(long_stages) {}

  void BeginStage(const Stage& stage) override;
  void Advance(uint64_t done) override { progress_->Update(done); }
  void EndStage() override { progress_.reset(); }
  void WarnOfEmptyTrace(const std::string& source) override;
  // Prints each note only once.
  void Note(const std::string& note) override;

 private:
  const Console& console_;
  const LongStages long_stages_;
  std::optional<Progress> progress_;  // During a stage.
  std::set<std::string> notes_;
};

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_OUTPUT_CONSOLE_MONITOR_H_
