// How the commands read traces, and whether what they advise works.

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "bpool/tests/cli/run_bpool.h"
#include "bpool/tests/support/temp_dir.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool {
namespace {

// `out` is cut down to the requests, misses and write-backs, such as "7 4 0".
Outcome SimulateText(const std::string& content, const std::string& flags) {
  const TempDir dir;
  Outcome outcome = Bpool(absl::StrCat("sim --policy lru --csv ",
                                       dir.Write("t", content), " ", flags));
  const std::vector<std::string> lines = absl::StrSplit(outcome.out, '\n');
  if (lines.size() < 2) return outcome;
  const std::vector<std::string> names = absl::StrSplit(lines[0], ',');
  const std::vector<std::string> cells = absl::StrSplit(lines[1], ',');
  std::map<std::string, std::string> row;
  for (size_t i = 0; i < names.size(); ++i) row[names[i]] = cells.at(i);
  outcome.out = absl::StrCat(row["requests"], " ", row["misses"], " ",
                             row["write_backs"]);
  return outcome;
}

constexpr const char* kSizedRows =
    "op,lbn,size\nR,80,16384\nR,88,4096\nW,96,8192\n";

TEST(TraceReadingTest, CountsEachFormAndSaysWhatItIs) {
  const struct {
    const char* content;
    const char* flags;
    const char* counts;
    const char* note;
  } cases[] = {
      {kSizedRows, "--frames 9", "3 3 0", "('size') is ignored"},
      {kSizedRows, "--frames 9 --format blocks", "7 4 0", "a block trace"},
      {kSizedRows, "--frames 9 --format blocks --page-size 8KiB", "4 2 0",
       "pages of 8192 bytes"},
      {"128166400000000000,usr,1,Read,40960,16384,50\n"
       "128166400000000700,usr,1,Write,49152,8192,60\n"
       "128166400000000900,usr,1,Read,0,8192,70\n",
       "--frames 2", "8 6 2", "MSR Cambridge"},
      {"8,16 0 1 0.000000000 70 Q R 80 + 32 [pg]\n8,16 0 2 0.000001000 70 D R "
       "80 + 32 [pg]\n"
       "8,16 0 3 0.000009000 0 C R 80 + 32 [0]\n8,16 0 4 0.000020000 70 Q WS "
       "88 + 8 [pg]\n",
       "--frames 9", "5 4 0", "blkparse"},
      {"fio version 2 iolog\nf add\nf open\nf write 4096 4096\nf read 0 "
       "4096\nf read 4096 4096\nf close\n",
       "--frames 9", "3 2 0", "iolog"},
      {"relfilenode,blocknum\n2601,3\n2602,3\n2601,4\n2602,4\n", "--frames 9",
       "4 4 0", "kept apart"},
      {"pages,is_write\n1,False\n2,True\n1,False\n", "--frames 1", "3 3 1",
       "WATT"},
      {"5,a,1,20,3,add,90\n5,b,1,20,3,get,0\n6,c,1,20,3,set,90\n7,b,1,20,3,get,"
       "0\n",
       "--frames 1", "4 4 2", "Twitter"},
  };
  for (const auto& [content, flags, counts, note] : cases) {
    const Outcome outcome = SimulateText(content, flags);
    EXPECT_EQ(outcome.out, counts) << content << outcome.err;
    EXPECT_THAT(outcome.err, testing::StartsWith("bpool: note: "));
    EXPECT_THAT(outcome.err, testing::HasSubstr(note));
  }
}

TEST(TraceReadingTest, EveryCommandTakesThePageSizeAndSaysANoteOnce) {
  const TempDir dir;
  const std::string trace = dir.Write("t", kSizedRows);
  for (const std::string& command : std::vector<std::string>{
           "sim --policy lru,opt --frames 2,50% " + trace, "run --frames 2,3",
           "explain --frames 2", "diff --policy lru,fifo --frames 2",
           "report --out -"}) {
    const Outcome outcome = Bpool(
        absl::StrCat(command, " ", trace, " --format blocks --page-size 8KiB"));
    EXPECT_EQ(outcome.status, 0) << command;
    EXPECT_THAT(outcome.err, testing::HasSubstr("pages of 8192")) << command;
    EXPECT_EQ(std::ranges::count(outcome.err, '\n'), 1) << outcome.err;
  }
}

TEST(TraceReadingTest, RefusesFlagsThatMakeNoSense) {
  ExpectFailure("sim zipf --frames 2 --size-unit 0", 2, "1 byte or more");
  ExpectFailure("sim zipf --frames 2 --offset-unit x", 2, "--offset-unit");
  ExpectFailure("sim zipf --frames 2 --format fio --size-column 2", 2,
                "no table");
  ExpectFailure("sim zipf --frames 2 --op-column none --write-ops 1", 2,
                "none");
}

// Each run of flags in `message`, such as "--op-column 2 --write-ops VALUES".
std::vector<std::string> AdvisedFlags(const std::string& message) {
  const std::vector<std::string> words =
      absl::StrSplit(message, absl::ByAnyChar(" \n"), absl::SkipEmpty());
  std::vector<std::string> runs;
  bool in_run = false;
  for (size_t i = 1; i < words.size(); ++i) {
    if (!words[i].starts_with("--") || words[i - 1] == "out") {
      in_run = false;
      continue;
    }
    std::string flag = words[i];
    if (!flag.starts_with("--names")) flag += " " + words.at(++i);
    const bool ends_run = flag.ends_with(',') || flag.ends_with(';');
    if (ends_run) flag.pop_back();
    if (in_run) {
      runs.back() += " " + flag;
    } else {
      runs.push_back(flag);
    }
    in_run = !ends_run;
  }
  return runs;
}

// One piece of advice, and what comes of following it.
struct Advice {
  std::string flags;       // As the message has them.
  std::string counts;      // With one frame.
  std::string value = {};  // What the user puts for N, BYTES or VALUES.
};

struct AdvisedCase {
  std::string content;
  std::vector<Advice> advice;  // All that the command gives.
  std::string flags = {};
};

// `flags` with those of `advice` added, or put in their place.
std::string Follow(const std::string& flags, const Advice& advice) {
  std::map<std::string, std::string> values;
  std::string flag;
  for (const absl::string_view word : absl::StrSplit(
           absl::StrCat(flags, " ", advice.flags), ' ', absl::SkipEmpty())) {
    if (absl::StartsWith(word, "--")) {
      flag = std::string(word);
      values[flag] = "";
    } else {
      const bool is_blank = word == "N" || word == "BYTES" || word == "VALUES";
      values[flag] = is_blank ? advice.value : std::string(word);
    }
  }
  return absl::StrJoin(values, " ", absl::PairFormatter(" "));
}

void ExpectAdviceToWork(const std::vector<AdvisedCase>& cases) {
  for (const AdvisedCase& each : cases) {
    const Outcome advised =
        SimulateText(each.content, "--frames 1 " + each.flags);
    SCOPED_TRACE(each.content + "\n" + advised.err);
    std::vector<std::string> expected;
    for (const Advice& advice : each.advice) {
      expected.push_back(advice.flags);
      const Outcome outcome = SimulateText(
          each.content, "--frames 1 " + Follow(each.flags, advice));
      EXPECT_EQ(outcome.out, advice.counts) << advice.flags << outcome.err;
    }
    EXPECT_EQ(AdvisedFlags(advised.err), expected);
  }
}

TEST(TraceAdviceTest, EveryFlagThatAnErrorAboutATableNamesWorks) {
  const std::string two_columns = "a,b\n1,7\n2,7\n";
  const Advice second_column = {"--column N", "2 1 0", "2"};
  ExpectAdviceToWork({
      {two_columns, {second_column}},
      {two_columns, {second_column}, "--column c"},
      {two_columns, {second_column}, "--column 3"},
      {"a,a\n1,7\n2,7\n", {second_column}, "--column a"},
      {"page,key\n1,7\n2,7\n", {second_column}},
      {"a b c,7\nd e f,7\n", {second_column}, "--column 8"},
      {"page,x\n1,7\nA,7\n", {{"--names", "2 2 0"}}},
      {"disk,offset\n1,0\n2,0\nsda,0\n",
       {{"--volume-column none", "3 1 0"}, {"--names", "3 3 0"}}},
      {"page,op,rw\n1,R,W\n2,R,R\n", {{"--op-column N", "2 2 1", "3"}}},
      {"page,op\n1,1\n2,0\n3,0\n",
       {{"--op-column 2", "3 3 1"},
        {"--write-ops VALUES", "3 3 1", "0"},
        {"--op-column none", "3 3 0"}}},
      {"page,op\n1,trim\n2,R\n",
       {{"--write-ops VALUES", "2 2 1", "trim,W"},
        {"--op-column none", "2 2 0"}}},
      {"page,x\n1,U\n2,S\n",
       {{"--op-column N", "2 2 1", "2"}},
       "--write-ops U"},
      {"x,page\n1,7\n2,7\n",
       {{"--volume-column N", "2 2 0", "1"}},
       "--volume-column y"},
      {"offset,size,len\n0,1,8192\n", {{"--size-column N", "2 2 0", "3"}}},
      {"offset,amount_bytes\n0,8192\n",
       {{"--size-column N", "2 2 0", "2"}},
       "--size-column n"},
      {"offset,n\n0,16\n",
       {{"--size-column N", "2 2 0", "2"}, {"--size-column none", "1 1 0"}},
       "--size-unit 512"},
      {"block,size\n1,4096\n",
       {{"--offset-unit BYTES", "2 2 0", "512"}},
       "--format blocks"},
      {"lba,size\n0,16\n",
       {{"--size-unit BYTES", "2 2 0", "512"}},
       "--format blocks"},
      {"0,16\n",
       {{"--offset-unit BYTES --size-unit BYTES", "2 2 0", "512"}},
       "--column 1 --size-column 2"},
  });
}

TEST(TraceAdviceTest, EveryFlagThatANoteNamesWorks) {
  ExpectAdviceToWork({
      {kSizedRows, {{"--format blocks", "7 7 1"}}},
      {kSizedRows, {{"--format blocks", "7 7 1"}}, "--format csv --names"},
      {"block,count\n1,2\n",
       {{"--format blocks --offset-unit BYTES --size-unit BYTES", "2 2 0",
         "4KiB"}}},
      {"lba,size,len\n0,8192,1\n",
       {{"--format blocks --size-column 2", "2 2 0"}}},
      {"offset\n0\n512\n", {{"--format blocks", "2 1 0"}}, "--column offset"},
      {"lba,pages\n0,2\n", {{"--format blocks", "2 2 0"}}},
      {"lba,nsect\n0,16\n", {{"--format blocks", "2 2 0"}}},
      {"host,key\na,k\nb,k\n", {{"--volume-column 1", "2 2 0"}}},
      {"page,what\n1,U\n2,S\n3,S\n",
       {{"--op-column 2 --write-ops VALUES", "3 3 1", "U"}}},
      {"key,size\na,8192\n", {}},
      {"table,page\n1,7\n2,7\n", {{"--volume-column none", "2 1 0"}}},
      {"db,x,page\n1,4,7\n1,5,7\n1,4,7\n2,4,7\n",
       {{"--volume-column none", "4 1 0"}, {"--volume-column 1,2", "4 4 0"}}},
      {"page,x\n1,set\n2,get\n", {{"--op-column 2", "2 2 1"}}},
      {"page,mode\n1,X\n2,S\n",
       {{"--op-column 2 --write-ops VALUES", "2 2 1", "X"}}},
      {"page,x\n1,1\n2,0\n",
       {{"--op-column 2", "2 2 1"},
        {"--op-column 2 --write-ops VALUES", "2 2 0", "0"}}},
  });
}

TEST(TraceAdviceTest, EveryFlagThatAnErrorAboutAnotherFormNamesWorks) {
  const std::string record(24, '\1');
  ExpectAdviceToWork({
      {record + record, {{"--format oracleGeneral", "2 1 0"}}},
      {"1\nA\n", {{"--names", "2 2 0"}}},
      {"1\n2\n3 4\n5\n", {{"--format text", "5 5 0"}}},
      {"1,200\n2,200\n",
       {{"--format text", "4 4 0"}, {"--column N", "2 1 0", "2"}}},
      {"7\n1,200\n", {{"--format text", "3 3 0"}}},
      {"1 7\n2 7\n",
       {{"--column N", "2 1 0", "2"}, {"--format text", "4 4 0"}}},
      {"5 2 9 9\n5 3 9 4\n",
       {{"--column N", "2 1 0", "1"},
        {"--format text", "8 7 0"},
        {"--format arc", "5 5 0"}}},
      {"top 1 2", {{"--names", "3 3 0"}}},
      {"R S R S", {{"--names", "4 4 0"}}},
      {"R A W B", {{"--names", "4 4 0"}}},
      {"U V W X", {{"--names", "4 4 0"}}},
      {"U V W\nX Y\nZ\n", {{"--names", "6 6 0"}}},
      {"RA WA", {{"--names", "2 2 0"}}},
      {"pA uB", {{"--names", "2 2 0"}}},
  });
}

TEST(TraceAdviceTest, EveryChangeThatAMessageAsksForWorks) {
  const std::string spc = "0,0,8192,r,0.1\n";
  const struct {
    std::string content;
    const char* advice;
    std::string changed;
    const char* counts;
    const char* flags = "";
  } cases[] = {
      {"Title\n1\n2\n", "a title with #", "# Title\n1\n2\n", "2 2 0"},
      {"4.29E+07\n", "write all its digits", "42932745\n", "1 1 0"},
      {"RA WA RB", "like 'w(A)'", "r(A) w(A) r(B)", "3 2 1"},
      {"R S R S", "each read like 'r(A)'", "r(S) r(S)", "2 1 0"},
      {"U V W X Y", "each write like 'w(A)'", "U V w(X) Y", "4 4 1"},
      {"U V W X\nY Z\n", "each request on its own line", "U\nV\nW X\nY\nZ\n",
       "5 5 1"},
      {"7\n1,200\n", "remove the commas", "7\n1200\n", "2 2 0"},
      {"1\n1 W 2 W W 3\n", "each request on its own line", "1\n1 W\n2 W\nW 3\n",
       "4 3 2"},
      {"1" + std::string(1 << 20, ' ') + "2", "one page on each line", "1\n2",
       "2 2 0"},
      {"PK\3\4 1 2", "unpack or export the trace", "1 2", "2 2 0"},
      {spc, "leave out --column", spc, "2 2 0", "--column 2"},
      {"pread64(3, \"\", 1, 0) = 1\npread64(3, \"\", 1, 0) = 1\n", "strace -y",
       "pread64(3</a>, \"\", 1, 0) = 1\npread64(3</b>, \"\", 1, 0) = 1\n",
       "2 2 0"},
      {"brk(0) = 0\nbrk(0) = 0\nbrk(0) = 0\npread64(3</a>, hello\n\"\", 1, 0) "
       "= 1\n",
       "strace -o FILE", "brk(0) = 0\npread64(3</a>, \"\", 1, 0) = 1\n",
       "1 1 0"},
  };
  for (const auto& each : cases) {
    EXPECT_THAT(
        SimulateText(each.content, absl::StrCat("--frames 1 ", each.flags)).err,
        testing::HasSubstr(each.advice));
    EXPECT_EQ(SimulateText(each.changed, "--frames 1").out, each.counts)
        << each.advice;
  }
}

}  // namespace
}  // namespace bpool
