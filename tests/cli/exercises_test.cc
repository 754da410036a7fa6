// Exercises of the kind that courses set, with the answers of their keys.

#include <fcntl.h>
#include <unistd.h>

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/tests/cli/run_bpool.h"
#include "bpool/tests/support/temp_dir.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

// Runs `command` with the file at `path` as its standard input.
Outcome BpoolReading(const std::string& path, const std::string& command) {
  const int old_input = dup(STDIN_FILENO);
  const int file = open(path.c_str(), O_RDONLY);
  dup2(file, STDIN_FILENO);
  Outcome outcome = Bpool(command);
  dup2(old_input, STDIN_FILENO);
  close(old_input);
  close(file);
  return outcome;
}

TEST(ExercisesTest, SimAndExplainGiveTheKeyFromArgumentsAFileOrAPipe) {
  struct Exercise {
    std::string references;
    std::string flags;
    int requests;
    int misses;
    int write_backs = 0;
  };
  const std::string textbook = "7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1";
  const std::string anomaly = "1 2 3 4 1 2 5 1 2 3 4 5";
  const std::vector<Exercise> exercises = {
      {"W1 R2 R1 W3 R4", "--frames 2 --policy lru", 5, 4, 1},
      {"rA wA rB rA", "--frames 2 --policy lru", 4, 2},
      {"R S R S R S", "--frames 2 --policy lru", 6, 2},
      {"pA rB uA rC rA", "--frames 2 --policy lru", 4, 4},
      {"pA rB uA rC rA", "--frames 2 --policy lru --touch unpin", 4, 3},
      {"pA rB uA rC rA", "--frames 2 --policy opt --touch unpin", 4, 3},
      {"A B C D A E A D F D F G D E", "--frames 4 --policy clock:bit=set", 14,
       10},
      {textbook, "--frames 3 --policy clock:bit=set", 20, 14},
      {textbook, "--frames 3 --policy clock", 20, 11},
      {anomaly, "--frames 3 --policy fifo", 12, 9},
      {anomaly, "--frames 4 --policy fifo", 12, 10}};
  const TempDir dir;
  for (const auto& [references, flags, requests, misses, write_backs] :
       exercises) {
    const std::string file = dir.Write("exercise", references + "\n");
    for (const std::string& source : {references, file, std::string("-")}) {
      const std::string rest = absl::StrCat(" ", flags, " ", source);
      EXPECT_THAT(BpoolReading(file, "sim --csv" + rest).out,
                  ContainsRegex(absl::StrCat(",", requests, ",", misses,
                                             ",[0-9.]+,", write_backs)))
          << rest;
      EXPECT_THAT(BpoolReading(file, "explain" + rest).out,
                  HasSubstr(absl::StrCat(
                      "Hits: ", requests - misses, ". Misses: ", misses, ".",
                      write_backs > 0 ? " Write-backs: 1." : "")))
          << rest;
    }
  }
}

TEST(ExercisesTest, TouchChoosesWhichPageIsOlder) {
  const std::string command = "explain --policy lru --frames 2 pA rB uA rC";
  EXPECT_THAT(Bpool(command).out, HasSubstr("A is evicted"));
  EXPECT_THAT(Bpool(command + " --touch unpin").out, HasSubstr("B is evicted"));
  ExpectFailure(command + " --touch never", 2, "pin or unpin");
}

TEST(ExercisesTest, EveryCommandNamesTwoReadings) {
  for (const std::string command :
       {"sim", "run", "explain", "diff", "report --out -"}) {
    const Outcome outcome = Bpool(command + " --frames 2 R S R S R S");
    EXPECT_EQ(outcome.status, 0) << command;
    EXPECT_THAT(outcome.err, HasSubstr("R may be a page or a read")) << command;
  }
}

TEST(ExercisesTest, ARefusalIsNeverSilent) {
  const std::string exercise = " --policy lru --frames 2 pA pB rC";
  EXPECT_THAT(Bpool("sim" + exercise).err, HasSubstr("1 request refused"));
  EXPECT_THAT(Bpool("explain" + exercise).out, HasSubstr("Refused: 1."));
  EXPECT_THAT(Bpool("report --out -" + exercise).out,
              HasSubstr("and 1 refused"));
  ExpectFailure("run" + exercise, 1, "only reads and writes");
}

TEST(ExercisesTest, ExplainEndsWithTheVariantThatCoursesTeach) {
  EXPECT_THAT(Bpool("explain --policy clock --frames 1 A").out,
              ContainsRegex("\nCourses mostly teach clock:bit=set[^\n]*\n$"));
  EXPECT_THAT(Bpool("explain --frames 1 --grid latex A").out,
              ContainsRegex("\n% Courses mostly teach lru-k-exact[^\n]*\n$"));
}

TEST(ExercisesTest, AMistypedSourceIsNeverSilent) {
  const TempDir dir;
  const std::string file = dir.Write("t", "1");
  for (const std::string& command : std::vector<std::string>{
           "sim zipf,loop", "explain A,loop", "explain A," + file}) {
    ExpectFailure(command + " --frames 2", 2, "is a workload or a file");
  }
  for (const std::string command :
       {"sim my,trace", "sim w01 w02", "explain exercise3"}) {
    EXPECT_THAT(Bpool(command + " --frames 2").err,
                HasSubstr("no page repeats"))
        << command;
  }
  for (const std::string command :
       {"sim A B A", "explain A B C", "explain loop scan",
        "sim loop,scan,loop --names"}) {
    const Outcome outcome = Bpool(command + " --frames 2");
    EXPECT_EQ(outcome.status, 0) << command;
    EXPECT_EQ(outcome.err, "") << command;
  }
}

TEST(ExercisesTest, ExplainTakesAnyWordAsAPage) {
  const struct {
    const char* pages;
    const char* totals;
    const char* note;
  } cases[] = {
      {"A B #3 C A", "Hits: 1. Misses: 4.", "begins no comment"},
      {"/index /about /index", "Hits: 1. Misses: 2.", ""},
      {"a/b,c/d", "Hits: 0. Misses: 2.", "no page repeats"},
      {"x=1,x=2", "Hits: 0. Misses: 2.", "no page repeats"},
      {"1.1 1.2 1.1", "Hits: 1. Misses: 2.", "'1.1' is no page number"},
      {"1 -1 2", "Hits: 0. Misses: 3.", "'-1' is no page number"},
      {"1e5 2", "Hits: 0. Misses: 2.", "'1e5' is no page number"}};
  for (const auto& [pages, totals, note] : cases) {
    for (const Outcome& outcome :
         {Bpool(absl::StrCat("explain --frames 9 -- ", pages)),
          BpoolWith({"explain", "--frames", "9", pages})}) {
      EXPECT_THAT(outcome.out, HasSubstr(totals)) << pages << outcome.err;
      EXPECT_THAT(outcome.err, HasSubstr(note)) << pages;
    }
  }
}

TEST(ExercisesTest, ExplainTellsAFileFromAPage) {
  const TempDir dir;
  ExpectFailure("explain --frames 2 gone.txt", 1, "no such file");
  const Outcome outcome =
      Bpool("explain --frames 2 A " + dir.Write("t", "B C"));
  EXPECT_THAT(outcome.out, HasSubstr("Misses: 2."));
  EXPECT_THAT(outcome.err, HasSubstr("is read as a page"));
  ExpectFailure("explain --frames 2 zipf", 2, "at most 2000");
  ExpectFailure("explain --frames 2 --grid html A", 2, "markdown or latex");
  ExpectFailure("explain --frames 2 --grid text --json A", 2, "not both");
  ExpectFailure("diff --frames 2 zipf loop", 2, "one trace");
}

}  // namespace
}  // namespace bpool
