#include "bpool/cli/program.h"

#include <unistd.h>

#include <filesystem>
#include <sstream>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "bpool/cli/internal/output/progress.h"
#include "bpool/cli/internal/output/table.h"
#include "bpool/replacer/registry.h"
#include "bpool/storage/page_file.h"
#include "bpool/tests/cli/run_bpool.h"
#include "bpool/tests/support/status_matchers.h"
#include "bpool/tests/support/temp_dir.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool {
namespace {

using testing::ElementsAre;
using testing::EndsWith;
using testing::HasSubstr;
using testing::StartsWith;

// The columns policy, frames, requests and misses of each row.
std::vector<std::string> CountsOf(const std::string& command) {
  const Outcome outcome = Bpool(command + " --csv");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, StartsWith("trace,policy,frames,requests,misses,"));
  const std::vector<std::string> lines =
      absl::StrSplit(outcome.out, '\n', absl::SkipEmpty());
  std::vector<std::string> rows;
  for (size_t i = 1; i < lines.size(); ++i) {
    const std::vector<std::string> cells = absl::StrSplit(lines[i], ',');
    rows.push_back(absl::StrJoin(cells.begin() + 1, cells.begin() + 5, " "));
  }
  return rows;
}

TEST(ProgramTest, ScanShowsFloodingAndTheLoop) {
  const Outcome outcome = Bpool(
      "scan --frames 200 --table 1MiB --page-size 1KiB --lookups 0 --threads 2 "
      "--csv");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(
      outcome.out,
      StartsWith(
          "policy,scan,phase,requests,hit_ratio,p50_us,p99_us,scan_mib_s\n"));
  for (const char* row :
       {"\nlru,plain,before,100,1.0", "\nlru,plain,after,100,0.",
        "\nlru-k,plain,after,100,1.0", "\nlru,hinted,after,100,1.0",
        "\nmru,hinted,after,100,1.0", "\nlru,plain,loop,633,0.0000",
        "\nmru,plain,loop,633,0.94"}) {
    EXPECT_THAT(outcome.out, HasSubstr(row));
  }
  EXPECT_THAT(outcome.err, testing::ContainsRegex("I/O in .*lru keeps 0%"));
  EXPECT_THAT(Bpool("scan --frames 200 --table 1MiB --page-size 1KiB --lookups "
                    "0 --scanners 3 --policy lru")
                  .out,
              testing::ContainsRegex(
                  "during +0 +- +- +- .*"
                  "plain fetches:\n  lru keeps 0% of the hot pages, and scans "
                  "at .* MiB/s.*scan API:\n  lru keeps 100%"));
  ExpectFailure("scan --scanners 0", 2, "--scanners must be");
  ExpectFailure("scan --scan fast", 2, "hinted, plain or both");
  ExpectFailure("scan --hot 0", 2, "--hot must be");
  ExpectFailure("scan --lookups nan", 2, "--lookups must be");
  ExpectFailure("scan --table 30TiB --page-size 64KiB", 1, "MiB free");
}

TEST(ProgramTest, ScanReadsAnyFileAndLeavesItAlone) {
  const TempDir dir;
  const std::string content(100'001, 'x');
  const Outcome outcome = Bpool("scan --frames 16 --policy lru --file " +
                                dir.Write("data", content));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, HasSubstr("Table: 25 pages"));
  EXPECT_EQ(dir.Read("data"), content);
  ExpectFailure("scan --file " + dir.Write("empty", ""), 2, "is empty");
  ExpectFailure("scan --file x --table 5", 2, "not both");
}

TEST(ProgramTest, CheckNamesEachDamagedPageAndChangesNothing) {
  const TempDir dir;
  const std::string path = dir.Path("a.db");
  ASSERT_EQ(Bpool("run scan:pages=10 --frames 4 --file " + path).status, 0);
  EXPECT_EQ(Bpool("check " + path).out,
            path + ": 10 pages of 4096 bytes, 0 damaged\n");
  EXPECT_EQ(Bpool("check " + path).status, 0);

  std::string content = dir.Read("a.db");
  content[content.size() - 1000] ^= 1;
  content[content.size() - 3 * 4096] ^= 1;
  const Outcome outcome = Bpool("check " + dir.Write("a.db", content));
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.out, HasSubstr("page 7 is damaged"));
  EXPECT_THAT(outcome.out, HasSubstr("page 9 is damaged"));
  EXPECT_THAT(outcome.out, HasSubstr(", 2 damaged"));
  EXPECT_TRUE(dir.Read("a.db") == content);
  ExpectFailure("check " + dir.Write("text", "hello"), 1,
                "not a bpool page file");
  ExpectFailure("check " + dir.Path("none"), 1, "No such file");
}

TEST(ProgramTest, PrintsItsVersion) {
  const Outcome outcome = Bpool("--version");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.out, testing::MatchesRegex("bpool [0-9.]+\n"));
}

TEST(ProgramTest, EveryCommandHasHelpWithAnExample) {
  for (const std::string command : {"run", "sim", "explain", "report"}) {
    EXPECT_THAT(Bpool("--help").out, HasSubstr("\n  bpool " + command + " "));
    const Outcome help = Bpool(command + " --help");
    EXPECT_EQ(help.status, 0);
    EXPECT_THAT(help.out, HasSubstr("Examples:\n  bpool " + command + " "));
  }
}

TEST(ProgramTest, WrongUsageNamesTheCauseAndExitsWith2) {
  for (const std::string start : {"run scan ", "sim scan ", "explain A "}) {
    ExpectFailure(start, 2, "--frames is required");
    ExpectFailure(start + "--frames 0", 2, "--frames must be");
    ExpectFailure(start + "--frames -1", 2, "--frames must be");
    ExpectFailure(start + "--frames 99999999999", 2, "--frames must be");
    ExpectFailure(start + "--frames 4 --fast", 2, "--fast");
    const std::string policy = start + "--frames 4 --policy ";
    ExpectFailure(policy + "best", 2, "unknown policy 'best'");
    ExpectFailure(policy + "lru:k=2", 2, "unknown key 'k'");
    ExpectFailure(policy + "lru-k:k=0", 2, "k=0");
    ExpectFailure(policy + "lru-k:cold=1.5", 2, "cold=1.5");
  }
  ExpectFailure("", 2, "Usage");
  ExpectFailure("simulate", 2, "unknown command 'simulate'");
  ExpectFailure("sim zipf:pages=0 --frames 4", 2, "pages=0");
  ExpectFailure("sim scan --frames 10,000", 2, "thousands");
  ExpectFailure("sim scan --frames 4,", 2, "--frames must be");
  ExpectFailure("sim scan --frames 64M", 2, "64MiB");
  ExpectFailure("sim scan --frames 1KiB", 2, "frames of 4096 bytes");
  ExpectFailure("sim scan --frames 0%", 2, "above 0%");
  ExpectFailure("sim scan --frames 4 --page-size 3000", 2, "power of two");
  ExpectFailure("sim scan --frames 4 --format xml", 2, "unknown format");
  ExpectFailure("sim - - --frames 4", 2, "only once");
  ExpectFailure("run scan --frames 4 --threads 0", 2, "--threads must be");
  ExpectFailure("explain --frames 4 --policy lru,mru A", 2, "one policy");
}

TEST(ProgramTest, BadDataNamesTheCauseAndExitsWith1) {
  const TempDir dir;
  const std::string bad = dir.Write("bad", "1\n2\nx\n");
  for (const std::string start : {"run --frames 4 ", "sim --frames 4 "}) {
    ExpectFailure(start + bad, 1, bad + ":3: 'x' is no page number");
    ExpectFailure(start + dir.Path("gone"), 1, "No such file");
  }
  ExpectFailure("run scan --frames 16TiB --page-size 64KiB", 1, "memory");
}

TEST(ProgramTest, FailsIfTheResultsCannotBeWritten) {
  const std::vector<std::string> arguments = {"explain", "--frames", "1", "A"};
  std::ostream broken(nullptr);
  std::ostringstream err;
  EXPECT_EQ(RunProgram(arguments, {broken, err}), 1);
  EXPECT_THAT(err.str(), HasSubstr("cannot write"));
}

TEST(ProgramTest, AnEmptyTraceGivesZerosAndAWarning) {
  const TempDir dir;
  for (const std::string start : {"run ", "sim "}) {
    const Outcome outcome =
        Bpool(start + dir.Write("empty", "") + " --frames 10% --csv");
    EXPECT_EQ(outcome.status, 0);
    EXPECT_THAT(outcome.out, HasSubstr(",lru-k,1,0,0,0.000000,0"));
    EXPECT_THAT(outcome.out, testing::Not(HasSubstr(",nan")));
    EXPECT_THAT(outcome.err, HasSubstr("holds no requests"));
  }
}

TEST(ProgramTest, ShowsProgressOnlyOnATerminal) {
  for (const std::string start : {"run ", "sim "}) {
    const std::string command = start + "scan:pages=10 --frames 4";
    EXPECT_EQ(Bpool(command).err, "");
    const std::string shown = Bpool(command, /*on_terminal=*/true).err;
    EXPECT_THAT(shown, HasSubstr(" requests"));
    EXPECT_THAT(shown, EndsWith("\r\x1b[K"));
  }
}

TEST(ProgramTest, ReadsAPipeOnStandardInput) {
  const int old_input = dup(STDIN_FILENO);
  for (const std::string start : {"run", "sim"}) {
    int ends[2];
    ASSERT_EQ(pipe(ends), 0);
    ASSERT_EQ(write(ends[1], "A B A B", 7), 7);
    close(ends[1]);
    dup2(ends[0], STDIN_FILENO);
    close(ends[0]);
    EXPECT_THAT(CountsOf(start + " - --policy lru --frames 50%,100%"),
                ElementsAre("lru 1 4 4", "lru 2 4 2"));
  }
  dup2(old_input, STDIN_FILENO);
  close(old_input);
}

TEST(ProgramTest, KnowsARegisteredPolicy) {
  static const absl::Status registered =
      RegisterReplacer("mine", [](Spec&) { return MakeReplacer("mru"); });
  ASSERT_OK(registered);
  for (const std::string start : {"run", "sim"}) {
    EXPECT_THAT(
        CountsOf(start + " loop:pages=3:requests=6 --policy mine --frames 2"),
        ElementsAre("mine 2 6 4"));
  }
}

TEST(ProgramTest, OnlySimulationsTakeTheOptimum) {
  EXPECT_THAT(
      CountsOf("sim loop:pages=3:requests=6 --policy opt,lru --frames 2"),
      ElementsAre("opt 2 6 4", "lru 2 6 6"));
  EXPECT_THAT(Bpool("explain --policy opt --frames 2 A B C A B C").out,
              HasSubstr("Misses: 4. Queues are listed soonest needed first"));
  const TempDir dir;
  const std::string commands[] = {"run scan --frames 2", "scan",
                                  "kv " + dir.Path("db") + " put a b"};
  for (const std::string& command : commands) {
    ExpectFailure(command + " --policy opt", 2, "every future reference");
  }
  EXPECT_FALSE(std::filesystem::exists(dir.Path("db")));
}

TEST(SimCommandTest, PrintsATable) {
  EXPECT_EQ(Bpool("sim --policy lru,mru --frames 2 loop:pages=3:writes=1").out,
            "trace                  policy  frames  requests   misses  "
            "miss_ratio  write_backs\n"
            "loop:pages=3:writes=1  lru          2   200,000  200,000     "
            "100.00%      199,998\n"
            "loop:pages=3:writes=1  mru          2   200,000  100,001      "
            "50.00%       99,999\n");
}

TEST(SimCommandTest, TakesSizesInBytesAndShares) {
  EXPECT_THAT(
      CountsOf("sim scan:pages=100 --frames 1MiB,1.5mb,29% --frames 0.1%"),
      ElementsAre("lru-k 256 100 100", "lru-k 366 100 100", "lru-k 29 100 100",
                  "lru-k 1 100 100"));
  EXPECT_THAT(CountsOf("sim scan:pages=1 --frames 1MiB --page-size 16KiB"),
              ElementsAre("lru-k 64 1 1"));
}

TEST(SimCommandTest, KeepsNoStateFromOneTraceToTheNext) {
  EXPECT_THAT(CountsOf("sim scan:pages=3 scan:pages=3 --frames 9"),
              ElementsAre("lru-k 9 3 3", "lru-k 9 3 3"));
}

TEST(SimCommandTest, PassesOnTheTraceFlags) {
  const TempDir dir;
  const std::string start = "sim --frames 9 " + dir.Write("t", "1,7\n2,07\n");
  ExpectFailure(start, 1, "--column");
  EXPECT_THAT(CountsOf(start + " --column 2"), ElementsAre("lru-k 9 2 1"));
  EXPECT_THAT(CountsOf(start + " --column 2 --names"),
              ElementsAre("lru-k 9 2 2"));
  EXPECT_THAT(CountsOf(start + " --format text"), ElementsAre("lru-k 9 4 3"));
  ExpectFailure(start + " --column 1 --op-column 2", 1, "operation '7'");
}

TEST(SimCommandTest, CsvHoldsNoFormula) {
  const TempDir dir;
  dir.Write("=1+1;@A1", "=2+2 @B1");
  const std::filesystem::path before = std::filesystem::current_path();
  std::filesystem::current_path(dir.Path(""));
  const Outcome outcome = Bpool("sim =1+1;@A1 --frames 2 --csv");
  std::filesystem::current_path(before);
  EXPECT_THAT(outcome.out,
              EndsWith("\n\"'=1+1;@A1\",lru-k,2,2,2,1.000000,0,0\n"));
}

TEST(RunCommandTest, CountsAsSimDoes) {
  const std::string rest =
      " zipf:pages=200:requests=1000:writes=0.05 --frames 10,25% --policy "
      "lru,mru,lru-k:history=0:correlated=0";
  const std::vector<std::string> simulated = CountsOf("sim" + rest);
  EXPECT_EQ(simulated.size(), 6U);
  EXPECT_EQ(CountsOf("run" + rest), simulated);
}

TEST(RunCommandTest, KeepsItsFileAndNeverOverwritesOne) {
  const TempDir dir;
  const std::string start =
      "run scan:pages=5:writes=1 --frames 2 --threads 2 --file ";
  EXPECT_EQ(Bpool(start + dir.Path("kept")).status, 0);
  EXPECT_EQ(Must(PageFile::Open(dir.Path("kept")))->page_count(), 5U);

  ExpectFailure(start + dir.Write("mine", "precious"), 1, "already exists");
  EXPECT_EQ(dir.Read("mine"), "precious");

  ExpectFailure("run gone --frames 2 --file " + dir.Path("new"), 1, "gone");
  EXPECT_FALSE(std::filesystem::exists(dir.Path("new")));
}

TEST(ExplainCommandTest, PrintsATable) {
  EXPECT_EQ(Bpool("explain --policy lru --frames 2 A sim A C").out,
            "step  page  result  evicted  lru    reason\n"
            "   1  A     miss    -        A      There is a free frame. "
            "A enters as the most recently used page.\n"
            "   2  sim   miss    -        sim A  There is a free frame. "
            "sim enters as the most recently used page.\n"
            "   3  A     hit     -        A sim  A is in the pool: "
            "it becomes the most recently used page.\n"
            "   4  C     miss    sim      C A    sim is evicted: "
            "it is the least recently used page. "
            "C enters as the most recently used page.\n"
            "\nHits: 1. Misses: 3. Queues are listed newest first.\n");
}

TEST(ExplainCommandTest, PrintsJson) {
  EXPECT_EQ(
      Bpool("explain --policy fifo --frames 1 --json wA pB").out,
      R"({"steps":[{"page":"A","hit":false,"evicted":null,)"
      R"("queues":{"fifo":["A"]},"reason":"There is a free frame. A joins the )"
      R"(queue. It is now dirty.","op":"write","word":"wA","result":"miss",)"
      R"("written_back":[],"frame":0,)"
      R"("frames":[{"page":"A","pins":0,"dirty":true,"state":""}]},)"
      R"({"page":"B","hit":false,"evicted":"A","queues":{"fifo":["B"]},)"
      R"("reason":"A is written back and evicted: it has been in the pool )"
      R"(longest. B joins the queue. Its pin count is 1.","op":"pin",)"
      R"("word":"pB","result":"miss","written_back":["A"],"frame":0,)"
      R"("frames":[{"page":"B","pins":1,"dirty":false,"state":""}]}],)"
      R"("policy":"fifo","frames":1,"queue_order":"newest first","note":null,)"
      R"("first_step":1,"before":{"queues":{"fifo":[]},"frames":[]}})"
      "\n");
}

TEST(ProgressTest, LogsOnlyALongStageAndOnlyWhenAsked) {
  using internal::LongStages;
  const auto log_of = [](uint64_t total, LongStages long_stages) {
    std::ostringstream err;
    const Console console = {.err = err};
    internal::Progress progress(console, "work", "pages", total, long_stages);
    for (const uint64_t percent : {5U, 50U, 55U, 100U}) {
      progress.Update(total / 100 * percent);
    }
    return err.str();
  };
  EXPECT_EQ(log_of(10'000'000, LongStages::kLogged),
            "bpool: work: 5,000,000 pages (50%)\n"
            "bpool: work: 10,000,000 pages (100%)\n");
  EXPECT_EQ(log_of(200'000, LongStages::kLogged), "");
  EXPECT_EQ(log_of(10'000'000, LongStages::kSilent), "");
}

TEST(TableTest, UserTextStaysText) {
  using internal::Table;
  EXPECT_EQ(Table::Text("a-b.txt").csv, "a-b.txt");
  EXPECT_EQ(Table::Text("-").csv, "-");
  EXPECT_EQ(Table::Text("a,\"b\"\n").csv, "\"a,\"\"b\"\"\n\"");
  for (const std::string formula : {"=1+1", "+1", "-1", "@A1", " =1"}) {
    EXPECT_EQ(Table::Text(formula).csv, "'" + formula);
  }
  EXPECT_EQ(Table::Text("a\x1b[2J").shown, "a?[2J");
}

}  // namespace
}  // namespace bpool
