// What a report holds, and where it goes. tests/browser/ tries its controls.

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <iterator>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/replacer/registry.h"
#include "bpool/tests/cli/run_bpool.h"
#include "bpool/tests/support/status_matchers.h"
#include "bpool/tests/support/temp_dir.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool {
namespace {

using testing::HasSubstr;
using testing::Not;

std::string ReportOf(const std::string& arguments) {
  const Outcome outcome = Bpool("report --out - " + arguments);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, testing::EndsWith("</html>\n"));
  return outcome.out;
}

TEST(ReportCommandTest, NamesStayText) {
  const TempDir dir;
  const std::string trace = dir.Write("<x>", "<x> </script><x> A");
  const std::string html = ReportOf(trace + " " + trace);
  EXPECT_THAT(html, Not(HasSubstr("<x>")));
  EXPECT_THAT(html, HasSubstr("&lt;x&gt;</h2>"));
  ASSERT_EQ(Bpool("report " + trace + " --out " + dir.Path("a.svg")).status, 0);
  EXPECT_THAT(dir.Read("a.svg"), testing::StartsWith("<svg"));
  EXPECT_THAT(dir.Read("a.svg"), Not(HasSubstr("<x>")));
}

TEST(ReportCommandTest, TakesEveryPolicyAndAUsersOwn) {
  static const absl::Status registered =
      RegisterReplacer("homework", [](Spec&) { return MakeReplacer("mru"); });
  ASSERT_OK(registered);
  for (const std::string& policy : ReplacerNames()) {
    EXPECT_THAT(ReportOf("loop:pages=3:requests=9 --policy " + policy),
                HasSubstr("data-policy=\"" + policy + "\""));
  }
}

TEST(ReportCommandTest, TakesEmptyAndTinyTraces) {
  const TempDir dir;
  const std::string empty = dir.Write("empty", "");
  EXPECT_THAT(ReportOf(empty), HasSubstr("holds no requests"));
  ExpectFailure("report " + empty + " --out " + dir.Path("a.svg"), 1,
                "no chart");
  EXPECT_THAT(ReportOf("scan:pages=1"),
              Not(testing::ContainsRegex("[\", ]-?(nan|inf)[%, ]")));
}

TEST(ReportCommandTest, WrongUsageNamesTheCause) {
  const TempDir dir;
  ExpectFailure("report scan", 2, "--out is required");
  ExpectFailure("report - - --out -", 2, "only once");
  ExpectFailure("report scan --out - --steps 0", 2, "--steps must be");
  ExpectFailure("report scan --out - --step-frames 65", 2, "from 1 to 64");
  ExpectFailure("report A B --out - --step-from 3", 2, "has 2 references");
  ExpectFailure("report scan --out - --policy best", 2, "unknown policy");
  ExpectFailure("report scan loop --out " + dir.Path("a.svg"), 2, "one trace");
}

TEST(ReportCommandTest, NeverOverwritesATrace) {
  const TempDir dir;
  const std::string trace = dir.Write("trace.html", "A B");
  std::filesystem::create_symlink(trace, dir.Path("soft.html"));
  std::filesystem::create_hard_link(trace, dir.Path("hard.html"));
  const std::string start = "report scan " + trace + " --out ";
  for (const char* name : {"trace.html", "soft.html", "hard.html"}) {
    ExpectFailure(start + dir.Path(name), 2, "would overwrite the trace");
  }
  ExpectFailure(start + dir.Write("other.lis", "C"), 2, "overwrites only");
  EXPECT_EQ(dir.Read("other.lis"), "C");

  const int old_input = dup(STDIN_FILENO);
  const int file = open(trace.c_str(), O_RDONLY);
  dup2(file, STDIN_FILENO);
  ExpectFailure("report - --out " + trace, 2, "on standard input");
  EXPECT_THAT(ReportOf("-"), HasSubstr("2 distinct pages"));
  dup2(old_input, STDIN_FILENO);
  close(old_input);
  close(file);
  EXPECT_EQ(dir.Read("trace.html"), "A B");
}

TEST(ReportCommandTest, ReplacesAReportWholeOrNotAtAll) {
  const TempDir dir;
  const std::string out = dir.Write("r.html", "old");
  const std::filesystem::perms mode =
      std::filesystem::status(out).permissions();
  const std::string start = "report scan:pages=2 --out ";
  ExpectFailure(start + dir.Path("no/r.html"), 1, "No such file");
  ExpectFailure(start + dir.Path(""), 1, "Is a directory");
  ExpectFailure(start + out + " " + dir.Path("gone"), 1, "No such file");

  rlimit limit = {};
  getrlimit(RLIMIT_FSIZE, &limit);
  const rlimit small = {1000, limit.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  const Outcome outcome = Bpool(start + out);
  setrlimit(RLIMIT_FSIZE, &limit);
  std::signal(SIGXFSZ, handler);
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("r.html: File too large"));
  EXPECT_EQ(dir.Read("r.html"), "old");
  EXPECT_EQ(
      std::distance(std::filesystem::directory_iterator(dir.Path("")), {}), 1);

  for (const std::string name : {"r.html", "new.html"}) {
    EXPECT_EQ(Bpool(start + dir.Path(name)).status, 0);
    EXPECT_EQ(dir.Read(name), ReportOf("scan:pages=2"));
    EXPECT_EQ(std::filesystem::status(dir.Path(name)).permissions(), mode);
  }
}

TEST(ReportCommandTest, WritesThroughALink) {
  const TempDir dir;
  const std::string link = dir.Path("link.html");
  std::filesystem::create_symlink("target.html", link);
  // At first the link leads nowhere.
  for (const std::string trace : {"scan:pages=1", "scan:pages=2"}) {
    EXPECT_EQ(Bpool(absl::StrCat("report ", trace, " --out ", link)).status, 0);
    EXPECT_TRUE(std::filesystem::is_symlink(link));
    EXPECT_EQ(dir.Read("target.html"), ReportOf(trace));
  }
}

TEST(ReportCommandTest, WritesIntoAPipe) {
  const TempDir dir;
  const std::string pipe = dir.Path("pipe");
  ASSERT_EQ(mkfifo(pipe.c_str(), 0600), 0);
  const int reader = open(pipe.c_str(), O_RDONLY | O_NONBLOCK);
  // The report of an empty trace fits in the pipe's buffer.
  EXPECT_EQ(Bpool("report zipf:requests=0 --out " + pipe).status, 0);
  std::string start(9, '\0');
  EXPECT_EQ(read(reader, start.data(), start.size()), 9);
  EXPECT_EQ(start, "<!DOCTYPE");
  close(reader);
}

}  // namespace
}  // namespace bpool
