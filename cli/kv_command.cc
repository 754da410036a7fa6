#include <algorithm>
#include <array>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/with_commas.h"
#include "bpool/cli/internal/command.h"
#include "bpool/cli/internal/flags/pool_flags.h"
#include "bpool/cli/internal/flags/sizes.h"
#include "bpool/cli/internal/kv/range.h"
#include "bpool/cli/internal/kv/tsv.h"
#include "bpool/cli/internal/output/progress.h"
#include "bpool/cli/internal/output/table.h"
#include "bpool/engine/salvage.h"
#include "bpool/engine/store.h"
#include "bpool/lab/internal/commands/pools.h"
#include "bpool/lab/internal/commands/text_file.h"

namespace bpool::internal {
namespace {

constexpr size_t kOutputChunk = size_t{64} << 10;

// An empty argument is a key or a value like any other, but none holds a NUL.
constexpr std::string_view kNotGiven("\0", 1);

// Once the arguments are checked, InvalidArgument is about the data.
absl::Status AsFailure(const absl::Status& status) {
  return absl::IsInvalidArgument(status)
             ? absl::FailedPreconditionError(status.message())
             : status;
}

std::string QuotedKey(const std::string& key) {
  return absl::StrCat("'", absl::Utf8SafeCHexEscape(key), "'");
}

class KvCommand final : public Command {
 public:
  Usage Describe() override {
    return {
        .name = "kv",
        .summary = "Use a key-value store that is built on the pool",
        .arguments = {{"FILE", "", &file_, "The store; put and load create it",
                       /*required=*/true},
                      {"ACTION", "", &action_,
                       "put KEY VALUE, get KEY, delete KEY, scan [KEY [END]],\n"
                       "load TSV, verify, backup NEW_FILE or salvage NEW_FILE",
                       /*required=*/true},
                      {"KEY", "", &operands_[0],
                       "For scan, where to start. For load, a file of\n"
                       "key<TAB>value lines, or - for standard input"},
                      {"VALUE", "", &operands_[1],
                       "For scan, the key to stop before. Put -- before\n"
                       "a key or value that starts with -"},
                      {"--prefix", "TEXT", &prefix_,
                       "scan: only the keys that start with TEXT"},
                      {"--reverse", "", &reverse_,
                       "scan: from the greatest key to the least"},
                      {"--limit", "N", &limit_, "scan: at most N records"},
                      {"--header", "", &tsv_.has_header,
                       "load: the first row names the columns"},
                      {"--literal", "", &tsv_.literal,
                       "load: quotes, headings and any bytes are data"},
                      {"--policy", "P", &options_.pool.policy,
                       PolicyHelp(PoolKind::kReal, "The policy")},
                      {"--memory", "SIZE", &memory_,
                       "The pool's size (default 64MiB)"},
                      {"--stats", "", &stats_,
                       "Print the pool's counts to standard error"}},
        .examples = {"bpool kv fruit.db put apple red",
                     "bpool kv fruit.db scan > fruit.tsv",
                     "bpool kv fruit.db scan --prefix a --reverse --limit 10",
                     "bpool kv fruit.db backup yesterday.db",
                     "bpool kv copy.db load fruit.tsv --memory 1MiB --stats",
                     "bpool kv damaged.db salvage rescued.db"}};
  }

  absl::Status Run(const Console& console) override {
    BPOOL_ASSIGN_OR_RETURN(const Action action, ParseAction());
    BPOOL_RETURN_IF_ERROR(ParseFlagsOfAction());
    BPOOL_RETURN_IF_ERROR(CheckPolicy(PoolKind::kReal, options_.pool.policy));
    BPOOL_ASSIGN_OR_RETURN(const uint64_t bytes,
                           ParseBytes("--memory", memory_));
    options_.pool.frames = bytes / kStorePageSize;
    options_.pool.advise = stats_;
    if (options_.pool.frames < kMinStoreFrames) {
      return absl::InvalidArgumentError(absl::StrCat(
          "--memory is ", memory_, ", and a store needs at least 64KiB"));
    }

    absl::Status status = (this->*action.run)(console);
    if (store_ != nullptr) {
      // Damage that keeps a store from opening says this already.
      if (absl::IsDataLoss(status)) {
        status = absl::DataLossError(
            absl::StrCat(status.message(),
                         "; `bpool kv FILE salvage NEW_FILE` copies what can "
                         "still be read"));
      }
      if (stats_) {
        // Or the counts would lack the writes that closing does.
        if (options_.mode != OpenMode::kReadOnly) {
          status.Update(store_->Checkpoint());
        }
        PrintStats(console);
      }
      status.Update(store_->Close());
    }
    return AsFailure(status);
  }

 private:
  struct Action {
    const char* name;
    const char* usage;
    int min_operands;
    int max_operands;
    absl::Status (KvCommand::*run)(const Console&);
  };

  absl::StatusOr<Action> ParseAction() const {
    constexpr std::array<Action, 8> kActions = {
        {{"put", " KEY VALUE", 2, 2, &KvCommand::Put},
         {"get", " KEY", 1, 1, &KvCommand::Get},
         {"delete", " KEY", 1, 1, &KvCommand::Delete},
         {"scan", " [KEY [END]]", 0, 2, &KvCommand::Scan},
         {"load", " TSV", 1, 1, &KvCommand::Load},
         {"verify", "", 0, 0, &KvCommand::Verify},
         {"backup", " NEW_FILE", 1, 1, &KvCommand::Backup},
         {"salvage", " NEW_FILE", 1, 1, &KvCommand::Salvage}}};
    const auto given =
        std::ssize(operands_) - std::ranges::count(operands_, kNotGiven);
    for (const Action& action : kActions) {
      if (action_ != action.name) continue;
      if (given >= action.min_operands && given <= action.max_operands) {
        return action;
      }
      return absl::InvalidArgumentError(
          absl::StrCat("usage: bpool kv FILE ", action.name, action.usage));
    }
    return absl::InvalidArgumentError(absl::StrCat(
        "unknown action '", action_,
        "'; the actions are put, get, delete, scan, load, verify, backup and "
        "salvage"));
  }

  absl::Status ParseFlagsOfAction() {
    if (action_ != "scan" &&
        (prefix_ != kNotGiven || reverse_ || limit_ != kNotGiven)) {
      return absl::InvalidArgumentError(
          "--prefix, --reverse and --limit are for scan");
    }
    if (action_ != "load" && (tsv_.has_header || tsv_.literal)) {
      return absl::InvalidArgumentError("--header and --literal are for load");
    }
    if (limit_ != kNotGiven && !absl::SimpleAtoi(limit_, &records_left_)) {
      return absl::InvalidArgumentError(absl::StrCat(
          "--limit is '", Printable(limit_), "', and must be a whole number"));
    }
    return absl::OkStatus();
  }

  absl::Status Open(OpenMode mode) {
    options_.mode = mode;
    BPOOL_ASSIGN_OR_RETURN(store_, Store::Open(file_, options_));
    return absl::OkStatus();
  }

  // Writes only to recover the store after a crash. If that fails, as on a full
  // disk, the read-only opening recovers it in memory, or says what is wrong.
  absl::Status OpenToRead() {
    BPOOL_ASSIGN_OR_RETURN(const std::string log_path, StoreLogPath(file_));
    if (std::error_code error; std::filesystem::exists(log_path, error)) {
      if (Open(OpenMode::kOpenExisting).ok()) store_.reset();
    }
    return Open(OpenMode::kReadOnly);
  }

  absl::Status NoSuchKey() const {
    return absl::NotFoundError(
        absl::StrCat(file_, " has no key '", operands_[0], "'"));
  }

  absl::Status Put(const Console& /*console*/) {
    BPOOL_RETURN_IF_ERROR(CheckRecordSize({operands_[0], operands_[1]}));
    BPOOL_RETURN_IF_ERROR(Open(OpenMode::kOpenOrCreate));
    return store_->Put(operands_[0], operands_[1]);
  }

  absl::Status Get(const Console& console) {
    BPOOL_RETURN_IF_ERROR(OpenToRead());
    std::string value;
    BPOOL_ASSIGN_OR_RETURN(const bool found, store_->Get(operands_[0], value));
    if (!found) return NoSuchKey();
    console.out << value << '\n';
    return absl::OkStatus();
  }

  absl::Status Delete(const Console& /*console*/) {
    BPOOL_RETURN_IF_ERROR(Open(OpenMode::kOpenExisting));
    BPOOL_ASSIGN_OR_RETURN(const bool found, store_->Delete(operands_[0]));
    return found ? absl::OkStatus() : NoSuchKey();
  }

  absl::Status Scan(const Console& console) {
    BPOOL_RETURN_IF_ERROR(OpenToRead());
    if (records_left_ == 0) return absl::OkStatus();
    KeyRange range;
    if (operands_[0] != kNotGiven) range.from = operands_[0];
    if (operands_[1] != kNotGiven) range.to = operands_[1];
    if (prefix_ != kNotGiven) range.NarrowTo(prefix_);
    std::string lines;
    const auto print = [&](const Record& record) {
      AppendTsvLine(record, lines);
      if (lines.size() >= kOutputChunk) {
        console.out << lines;
        lines.clear();
      }
      return --records_left_ > 0 && console.out.good();
    };
    absl::Status status = VisitRange(*store_, range, reverse_, print);
    console.out << lines;
    return status;
  }

  absl::Status Load(const Console& console) {
    const std::string& path = operands_[0];
    BPOOL_ASSIGN_OR_RETURN(std::string text, ReadTextFile(path));
    const std::string name = path == "-" ? "standard input" : path;
    BPOOL_ASSIGN_OR_RETURN(const TsvRecords table, ParseTsv(name, text, tsv_));
    for (const std::string& notice : table.notices) {
      console.err << "note: " << Printable(name) << ": " << notice << '\n';
    }
    const std::vector<Record>& records = table.records;
    BPOOL_RETURN_IF_ERROR(Open(OpenMode::kOpenOrCreate));
    {
      Progress progress(console, "loading", "records", records.size());
      size_t next = 0;
      BPOOL_RETURN_IF_ERROR(store_->Load([&]() -> std::optional<Record> {
        if (next == records.size()) return std::nullopt;
        if (next % 1024 == 0) progress.Update(next);
        return records[next++];
      }));
    }
    console.out << "loaded " << Counted(records.size(), "record") << '\n';
    return absl::OkStatus();
  }

  absl::Status Verify(const Console& console) {
    BPOOL_RETURN_IF_ERROR(OpenToRead());
    BPOOL_ASSIGN_OR_RETURN(const StoreSummary summary, store_->Verify());
    console.out << "ok: " << Counted(summary.records, "record") << ", "
                << Counted(summary.levels, "level") << ", "
                << Counted(summary.tree_pages, "tree page") << ", "
                << Counted(summary.overflow_pages, "overflow page") << ", "
                << Counted(summary.free_pages, "free page") << '\n';
    return absl::OkStatus();
  }

  absl::Status Backup(const Console& console) {
    BPOOL_RETURN_IF_ERROR(OpenToRead());
    BPOOL_RETURN_IF_ERROR(store_->Backup(operands_[0]));
    console.out << "copied to " << Printable(operands_[0]) << '\n';
    return absl::OkStatus();
  }

  absl::Status Salvage(const Console& console) {
    BPOOL_ASSIGN_OR_RETURN(const SalvageReport report,
                           SalvageStore(file_, operands_[0], options_));
    console.out << "copied " << Counted(report.records, "record") << " to "
                << Printable(operands_[0]) << '\n';
    for (const auto& [from, to] : report.lost_ranges) {
      console.out << "lost: keys from "
                  << (from.empty() ? "the first" : QuotedKey(from)) << " up to "
                  << (to.empty() ? "the end" : QuotedKey(to)) << '\n';
    }
    for (const std::string& key : report.lost_values) {
      console.out << "lost: the value of " << QuotedKey(key) << '\n';
    }
    if (!report.out_of_date.empty()) {
      console.out << "may be out of date: " << Printable(report.out_of_date)
                  << "\nRecent writes may be missing, so a record may have an "
                     "older value, be absent, or be back after its deletion.\n";
    }
    if (report.complete()) console.out << "nothing is missing\n";
    return absl::OkStatus();
  }

  void PrintStats(const Console& console) const {
    const PoolStats stats = store_->Stats();
    Table table(
        {"policy", "frames", "hits", "misses", "evictions", "reads", "writes"});
    table.AddRow({Table::Text(options_.pool.policy), Table::Count(stats.frames),
                  Table::Count(stats.hits), Table::Count(stats.misses),
                  Table::Count(stats.evictions), Table::Count(stats.reads),
                  Table::Count(stats.writes)});
    table.Print(console.err, /*csv=*/false);
    if (const std::optional<SizeAdvice> advice = store_->Advice()) {
      console.err << absl::StrFormat(
          "misses: %.1f%%; estimated %.1f%% with half the memory, %.1f%% with "
          "twice, %.1f%% with four times\n",
          100 * advice->miss_ratio, 100 * advice->miss_ratio_half,
          100 * advice->miss_ratio_2x, 100 * advice->miss_ratio_4x);
    } else {
      console.err << "too few requests to advise on the pool's size\n";
    }
  }

  std::string file_;
  std::string action_;
  std::array<std::string, 2> operands_ = {std::string(kNotGiven),
                                          std::string(kNotGiven)};
  std::string prefix_{kNotGiven};
  std::string limit_{kNotGiven};
  uint64_t records_left_ = UINT64_MAX;
  bool reverse_ = false;
  TsvOptions tsv_;
  std::string memory_ = "64MiB";
  bool stats_ = false;
  StoreOptions options_;
  std::unique_ptr<Store> store_;
};

}  // namespace

std::unique_ptr<Command> MakeKvCommand() {
  return std::make_unique<KvCommand>();
}

}  // namespace bpool::internal
