#include "bpool/cli/internal/output/console_monitor.h"

#include "bpool/cli/internal/output/table.h"

namespace bpool::internal {

void ConsoleMonitor::BeginStage(const Stage& stage) {
  progress_.emplace(console_, stage.name, stage.unit, stage.total,
                    long_stages_);
}

void ConsoleMonitor::WarnOfEmptyTrace(const std::string& source) {
  console_.err << "bpool: warning: " << Printable(source)
               << " holds no requests\n";
}

void ConsoleMonitor::Note(const std::string& note) {
  if (!notes_.insert(note).second) return;
  if (progress_) progress_->Erase();
  console_.err << "bpool: note: " << Printable(note) << '\n';
}

}  // namespace bpool::internal
