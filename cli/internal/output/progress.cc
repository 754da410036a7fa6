#include "bpool/cli/internal/output/progress.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/with_commas.h"
#include "bpool/cli/internal/output/table.h"

namespace bpool::internal {
namespace {

constexpr const char* kEraseLine = "\r\x1b[K";
constexpr std::chrono::milliseconds kInterval(100);

constexpr uint64_t kLongStage = 2'000'000;

// A line that wraps cannot be erased.
constexpr size_t kLongestStageName = 36;

}  // namespace

Progress::Progress(const Console& console, const std::string& stage,
                   std::string unit, uint64_t total, LongStages long_stages)
    : console_(console),
      stage_(Printable(stage.substr(0, kLongestStageName))),
      unit_(std::move(unit)),
      total_(total),
      logged_(!console.show_progress && long_stages == LongStages::kLogged &&
              total >= kLongStage) {}

Progress::~Progress() { Erase(); }

void Progress::Erase() {
  if (console_.show_progress) console_.err << kEraseLine << std::flush;
}

void Progress::Update(uint64_t done) {
  if (logged_ && done * 10 / total_ > tenths_logged_) {
    tenths_logged_ = done * 10 / total_;
    console_.err << "bpool: " << Line(done) << '\n' << std::flush;
  }
  const auto now = std::chrono::steady_clock::now();
  if (!console_.show_progress || now < next_update_) return;
  next_update_ = now + kInterval;
  console_.err << kEraseLine + Line(done) << std::flush;
}

std::string Progress::Line(uint64_t done) const {
  std::string line = absl::StrCat(stage_, ": ", WithCommas(done), " ", unit_);
  if (total_ > 0) absl::StrAppend(&line, " (", done * 100 / total_, "%)");
  return line;
}

}  // namespace bpool::internal
