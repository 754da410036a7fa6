#ifndef BPOOL_CLI_INTERNAL_OUTPUT_PROGRESS_H_
#define BPOOL_CLI_INTERNAL_OUTPUT_PROGRESS_H_

#include <chrono>
#include <cstdint>
#include <string>

#include "bpool/cli/program.h"

namespace bpool::internal {

// One line on a terminal that says how far a stage has come, and is erased at
// destruction. Prints nothing unless the console shows progress. Not
// thread-safe.
class Progress {
 public:
  // `unit` is what is counted, such as "pages". A `total` of 0 is unknown.
  Progress(const Console& console, const std::string& stage, std::string unit,
           uint64_t total = 0);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void Update(uint64_t done);
  // Makes room for other output. The next Update brings the line back.
  void Erase();

 private:
  const Console& console_;
  const std::string stage_;
  const std::string unit_;
  const uint64_t total_;
  std::chrono::steady_clock::time_point next_update_;
};

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_OUTPUT_PROGRESS_H_
