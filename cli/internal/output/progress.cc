#include "bpool/cli/internal/output/progress.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/with_commas.h"
#include "bpool/cli/internal/output/table.h"

namespace bpool::internal {
namespace {

constexpr const char* kEraseLine = "\r\x1b[K";
constexpr std::chrono::milliseconds kInterval(100);

// A line that wraps cannot be erased.
constexpr size_t kLongestStageName = 36;

}  // namespace

Progress::Progress(const Console& console, const std::string& stage,
                   std::string unit, uint64_t total)
    : console_(console),
      stage_(Printable(stage.substr(0, kLongestStageName))),
      unit_(std::move(unit)),
      total_(total) {}

Progress::~Progress() { Erase(); }

void Progress::Erase() {
  if (console_.show_progress) console_.err << kEraseLine << std::flush;
}

void Progress::Update(uint64_t done) {
  const auto now = std::chrono::steady_clock::now();
  if (!console_.show_progress || now < next_update_) return;
  next_update_ = now + kInterval;
  std::string line =
      absl::StrCat(kEraseLine, stage_, ": ", WithCommas(done), " ", unit_);
  if (total_ > 0) absl::StrAppend(&line, " (", done * 100 / total_, "%)");
  console_.err << line << std::flush;
}

}  // namespace bpool::internal
