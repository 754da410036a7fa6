// This folder is all that the program sees of the lab. Each command has a
// header here with one function, which takes a struct of options, does the
// whole work, and returns a result for the program to print. Nothing here reads
// flags or prints. While a command runs, it tells a Monitor how it is getting
// on.

#ifndef BPOOL_LAB_INTERNAL_COMMANDS_MONITOR_H_
#define BPOOL_LAB_INTERNAL_COMMANDS_MONITOR_H_

#include <cstdint>
#include <string>

#include "bpool/lab/internal/support/progress_callback.h"

namespace bpool::internal {

// A part of a command that may take long.
struct Stage {
  std::string name;    // Such as "reading the trace".
  std::string unit;    // What is counted, such as "requests".
  uint64_t total = 0;  // How many of those there are, or 0 if that is unknown.
};

// Calls never overlap, but Advance may come on any thread.
class Monitor {
 public:
  virtual ~Monitor() = default;

  // Stages do not nest. One that begins also ends, even if it fails.
  virtual void BeginStage(const Stage& stage) = 0;
  virtual void Advance(uint64_t done) = 0;
  virtual void EndStage() = 0;

  // An empty trace is no error, but seldom what was meant.
  virtual void WarnOfEmptyTrace(const std::string& source) = 0;

  // Something that the user should know about how the input was read. It may
  // come during a stage, and more than once.
  virtual void Note(const std::string& note) = 0;
};

// A stage that lasts until the end of the scope.
class ScopedStage {
 public:
  ScopedStage(Monitor& monitor, const Stage& stage) : monitor_(monitor) {
    monitor.BeginStage(stage);
  }
  ScopedStage(const ScopedStage&) = delete;
  ScopedStage& operator=(const ScopedStage&) = delete;
  ~ScopedStage() { monitor_.EndStage(); }

  // Calls the monitor's Advance, and must not outlive this object.
  ProgressCallback progress() const {
    return [this](uint64_t done) { monitor_.Advance(done); };
  }

 private:
  Monitor& monitor_;
};

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_COMMANDS_MONITOR_H_
