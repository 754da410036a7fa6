#ifndef BPOOL_CLI_INTERNAL_OUTPUT_PROGRESS_H_
#define BPOOL_CLI_INTERNAL_OUTPUT_PROGRESS_H_

#include <chrono>
#include <cstdint>
#include <string>

#include "bpool/cli/program.h"

namespace bpool::internal {

// What becomes of a stage of millions where the console shows no progress.
enum class LongStages : uint8_t {
  kSilent,
  kLogged,  // It prints a plain line at each tenth.
};

// One line on a terminal that says how far a stage has come, and is erased at
// destruction. There is no such line unless the console shows progress. Not
// thread-safe.
class Progress {
 public:
  // `unit` is what is counted, such as "pages". A `total` of 0 is unknown.
  Progress(const Console& console, const std::string& stage, std::string unit,
           uint64_t total = 0, LongStages long_stages = LongStages::kSilent);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void Update(uint64_t done);
  // Makes room for other output. The next Update brings the line back.
  void Erase();

 private:
  std::string Line(uint64_t done) const;

  const Console& console_;
  const std::string stage_;
  const std::string unit_;
  const uint64_t total_;
  const bool logged_;
  uint64_t tenths_logged_ = 0;
  std::chrono::steady_clock::time_point next_update_;
};

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_OUTPUT_PROGRESS_H_
