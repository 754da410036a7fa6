#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/with_commas.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/flags/pool_flags.h"
#include "bpool/cli/internal/flags/sizes.h"
#include "bpool/cli/internal/output/console_monitor.h"
#include "bpool/cli/internal/output/table.h"
#include "bpool/lab/internal/commands/scan.h"
#include "bpool/replacer/frame_id.h"

namespace bpool::internal {
namespace {

constexpr std::string_view kPolicies = "lru-k,lru,mru";

// Pages, or bytes with a unit; `fallback` if the flag was not given.
absl::StatusOr<size_t> ParsePages(const char* flag, const std::string& text,
                                  size_t page_size, size_t fallback) {
  if (text.empty()) return fallback;
  const auto size = ParsePoolSize(text, page_size);
  if (size.ok() && !size->is_share()) return size->Frames(0);
  return absl::InvalidArgumentError(
      absl::StrCat(flag, " must be from 1 to ", kMaxFrames,
                   " pages, or a size such as 64MiB, not '", text, "'"));
}

std::vector<Table::Cell> Row(const std::string& policy, ScanKind kind,
                             const ScanPhase& phase) {
  const auto requests =
      static_cast<double>(std::max<uint64_t>(phase.requests, 1));
  // A phase with no requests has measured nothing.
  const auto measured = [&](Table::Cell cell) {
    if (phase.requests == 0) cell.shown = "-";
    return cell;
  };
  return {Table::Text(policy),
          Table::Text(kind == ScanKind::kHinted ? "hinted" : "plain"),
          Table::Text(phase.name),
          Table::Count(phase.requests),
          measured(Table::Ratio(static_cast<double>(phase.hits) / requests)),
          measured(Table::Decimal(absl::ToDoubleMicroseconds(phase.p50), 2)),
          measured(Table::Decimal(absl::ToDoubleMicroseconds(phase.p99), 2)),
          phase.scan_mib_per_second
              ? Table::Decimal(*phase.scan_mib_per_second, 0)
              : Table::Cell{.shown = "-", .is_number = true}};
}

void PrintConclusions(const ScanCommandResult& result, std::ostream& out) {
  std::optional<ScanKind> kind;
  for (const ScanCommandResult::Run& run : result.runs) {
    if (std::exchange(kind, run.kind) != run.kind) {
      out << (run.kind == ScanKind::kPlain
                  ? "\nWhen the table is read with plain fetches:\n"
                  : "\nWhen the table is read with the scan API:\n");
    }
    const size_t before = run.phases[0].hot_pages_resident;
    const ScanPhase& during = run.phases[1];
    out << "  " << Printable(run.policy) << " keeps "
        << 100 * std::min(during.hot_pages_resident, before) /
               std::max<size_t>(before, 1)
        << "% of the hot pages, and scans at "
        << WithCommas(static_cast<uint64_t>(
               std::rint(during.scan_mib_per_second.value_or(0))))
        << " MiB/s.\n";
  }
}

class ScanCommand final : public Command {
 public:
  Usage Describe() override {
    return {
        .name = "scan",
        .summary = "Run point lookups beside a full table scan on a real file",
        .arguments =
            {{"--policy", "P,...", &policies_,
              PolicyHelp(PoolKind::kReal, "Policies", kPolicies)},
             {"--frames", "N", &frames_,
              "The pool: frames, or a size (default 16MiB)"},
             {"--table", "N", &table_,
              "The table: pages, or a size (default ten times the pool)"},
             {"--file", "FILE", &file_,
              "Scan this file, of any format, as the table. It is only read"},
             {"--hot", "N", &hot_,
              "The hot set: pages, or a size (default half the pool)"},
             {"--scan", "KIND", &kind_,
              "hinted (the scan API), plain (fetches) or both (default)"},
             {"--threads", "T", &threads_,
              "Threads that do lookups (default 1)"},
             {"--scanners", "N", &scanners_,
              "Scans side by side, each of a part of the table (default 1)"},
             {"--lookups", "R", &lookups_,
              "Lookups for each page scanned (default 0.5)"},
             {"--page-size", "SIZE", &page_size_,
              "From 1KiB to 64KiB (default 4KiB)"},
             {"--csv", "", &csv_, "Print CSV"}},
        .examples = {
            "bpool scan",
            "bpool scan --table 2GiB --frames 256MiB --scan hinted "
            "--policy lru-k",
            "bpool scan --threads 4 --lookups 10 --csv",
            "TMPDIR=/mnt/ssd bpool scan  # The file goes there, or to /tmp"}};
  }

  absl::Status Run(const Console& console) override {
    if (!file_.empty() && !table_.empty()) {
      return absl::InvalidArgumentError("give --file or --table, not both");
    }
    ScanCommandOptions options = {.file = file_};
    BPOOL_ASSIGN_OR_RETURN(options.benchmark, ParseOptions());
    BPOOL_ASSIGN_OR_RETURN(options.kinds, ParseKinds());
    BPOOL_ASSIGN_OR_RETURN(
        options.policies, ParsePolicies(PoolKind::kReal, policies_, kPolicies));

    ConsoleMonitor monitor(console);
    BPOOL_ASSIGN_OR_RETURN(const ScanCommandResult result,
                           MeasureScans(options, monitor));

    Table table({"policy", "scan", "phase", "requests", "hit_ratio", "p50_us",
                 "p99_us", "scan_mib_s"});
    for (const ScanCommandResult::Run& run : result.runs) {
      for (const ScanPhase& phase : run.phases) {
        table.AddRow(Row(run.policy, run.kind, phase));
      }
    }
    std::ostream& prose = csv_ ? console.err : console.out;
    PrintSetting(options.benchmark, result, prose);
    table.Print(console.out, csv_);
    PrintConclusions(result, prose);
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<ScanBenchmarkOptions> ParseOptions() const {
    ScanBenchmarkOptions options;
    BPOOL_ASSIGN_OR_RETURN(const size_t size, ParsePageSize(page_size_));
    options.page_size = size;
    BPOOL_ASSIGN_OR_RETURN(options.frames, ParsePages("--frames", frames_, size,
                                                      (16 << 20) / size));
    BPOOL_ASSIGN_OR_RETURN(
        options.table_pages,
        ParsePages("--table", table_, size, 10 * options.frames));
    BPOOL_ASSIGN_OR_RETURN(
        options.hot_pages,
        ParsePages("--hot", hot_, size, (options.frames + 1) / 2));
    BPOOL_ASSIGN_OR_RETURN(options.threads,
                           ParseCount("--threads", threads_, 1, 1024));
    BPOOL_ASSIGN_OR_RETURN(options.scanners,
                           ParseCount("--scanners", scanners_, 1, 1024));
    if (!absl::SimpleAtod(lookups_, &options.lookups_per_page) ||
        std::isnan(options.lookups_per_page) || options.lookups_per_page < 0 ||
        options.lookups_per_page > 1e6) {
      return absl::InvalidArgumentError(
          absl::StrCat("--lookups must be a number from 0 to 1000000, not '",
                       lookups_, "'"));
    }
    return options;
  }

  absl::StatusOr<std::vector<ScanKind>> ParseKinds() const {
    if (kind_ == "plain") return std::vector{ScanKind::kPlain};
    if (kind_ == "hinted") return std::vector{ScanKind::kHinted};
    if (kind_ == "both")
      return std::vector{ScanKind::kPlain, ScanKind::kHinted};
    return absl::InvalidArgumentError(absl::StrCat(
        "--scan must be hinted, plain or both, not '", kind_, "'"));
  }

  static void PrintSetting(const ScanBenchmarkOptions& options,
                           const ScanCommandResult& result, std::ostream& out) {
    out << "Pool: " << Counted(options.frames, "frame")
        << ". Hot set: " << Counted(options.hot_pages, "page")
        << ". Table: " << Counted(result.table_pages, "page") << ".\nI/O in "
        << Printable(result.folder) << ": "
        << (result.direct ? "direct" : "buffered") << ", through "
        << (result.backend == IoBackend::kIoUring ? "io_uring" : "threads")
        << ".\nbefore, during, after: lookups in the hot set, around one scan "
           "of the table.\n"
        << "A miss reloads its page, so the hit ratio after a scan can be "
           "above the share of pages kept.\n"
        << "loop: repeated scans of " << WithCommas(result.loop_pages)
        << (result.loop_pages > options.frames
                ? " pages, just more than the pool holds.\n\n"
                : " pages.\n\n");
  }

  std::vector<std::string> policies_;
  std::string frames_;
  std::string table_;
  std::string file_;
  std::string hot_;
  std::string kind_ = "both";
  std::string threads_ = "1";
  std::string scanners_ = "1";
  std::string lookups_ = "0.5";
  std::string page_size_;
  bool csv_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeScanCommand() {
  return std::make_unique<ScanCommand>();
}

}  // namespace bpool::internal
