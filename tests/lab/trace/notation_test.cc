// The notation of reference strings, in a file and in memory.

#include "bpool/lab/internal/trace/notation.h"

#include <memory>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/lab/internal/trace/reference_string.h"
#include "bpool/lab/internal/trace/source.h"
#include "bpool/lab/open_trace.h"
#include "bpool/tests/lab/read_all.h"
#include "bpool/tests/support/status_matchers.h"
#include "bpool/tests/support/temp_dir.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool::internal {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// Each reference with its operation spelled out, or else the error.
std::string SpellAll(const absl::StatusOr<std::unique_ptr<Trace>>& trace) {
  if (!trace.ok()) return std::string(trace.status().message());
  const auto references = ReadAll(**trace);
  if (!references.ok()) return std::string(references.status().message());
  std::string text;
  for (const Reference& reference : *references) {
    absl::StrAppend(&text, text.empty() ? "" : " ",
                    Spell(reference, (*trace)->PageName(reference.page)));
  }
  return text;
}

// Expects the same reading from memory and from a file, and from each a note
// that holds `doubt`, or none if that is empty.
void ExpectReading(const std::string& text, const std::string& reading,
                   const std::string& doubt = "", TraceOptions options = {}) {
  SCOPED_TRACE(text);
  std::vector<std::string> notes;
  options.on_note = [&](const std::string& note) { notes.push_back(note); };
  const TempDir dir;
  EXPECT_EQ(SpellAll(OpenReferenceString(text, options)), reading);
  EXPECT_EQ(SpellAll(OpenTrace(dir.Write("t", text), options)), reading);
  EXPECT_EQ(notes.size(), doubt.empty() ? 0U : 2U);
  EXPECT_THAT(notes, testing::Each(HasSubstr(doubt)));
}

TEST(NotationTest, ReadsOperations) {
  ExpectReading("W1 R2 R1 W3 R4", "w1 r2 r1 w3 r4");
  ExpectReading("rA wA rB rA", "rA wA rB rA");
  ExpectReading("pA, B; wC uA flush", "pA rB wC uA flush");
  ExpectReading("p1 2 3W u1 flush", "p1 r2 w3 u1 flush");
  ExpectReading("wA FLUSH Flush", "wA flush flush");
  ExpectReading("pA pB pC", "pA pB pC");
  ExpectReading("R(A) W(root) P(7) u(7)", "rA w(root) p7 u7");
  ExpectReading("wOrders Items", "wOrders rItems");
  ExpectReading("rA wB\npA uA # two lines\n", "rA wB pA uA");
  ExpectReading("R A\nR B\n", "rA rB");
  ExpectReading("read A write B", "rA wB");
  ExpectReading("rR wW pP uP", "rR wW pP uP");
}

TEST(NotationTest, LeavesNamesWhole) {
  ExpectReading("P1 P2 P1", "rP1 rP2 rP1");
  ExpectReading("R1 S1 R2", "rR1 rS1 rR2");
  ExpectReading("root users pink", "r(root) r(users) r(pink)");
  ExpectReading("/a /b /a", "r(/a) r(/b) r(/a)");
  ExpectReading("wXq\nab3\nk9Z\n", "r(wXq) r(ab3) r(k9Z)");
  ExpectReading("A B 1 2 A", "rA rB r1 r2 rA");
  ExpectReading("A\nB\n1\n", "rA rB r1");
}

TEST(NotationTest, SaysWhereThereAreTwoReadings) {
  struct Case {
    const char* text;
    const char* reading;
    const char* doubt;
    const char* as_names;
  };
  for (const Case& each : std::vector<Case>{
           {"R S R S", "rR rS rR rS", "a page or a read", "rR rS rR rS"},
           {"S R S R", "rS rR rS rR", "a page or a read", "rS rR rS rR"},
           {"R A W B", "rA wB", "read as operations", "rR rA rW rB"},
           {"U V W", "rU rV rW", "a page or a write", "rU rV rW"},
           {"RA WB", "rRA rWB", "'r(A)'", "rRA rWB"},
           {"P1 R2 U1", "rP1 rR2 rU1", "'u(1)'", "rP1 rR2 rU1"},
           {"p1 p2", "r(p1) r(p2)", "'p(1)'", "r(p1) r(p2)"},
           {"wA oops", "r(wA) r(oops)", "'w(A)'", "r(wA) r(oops)"},
           {"p1 r1", "p1 r1", "nothing is unpinned", "r(p1) r(r1)"},
           {"pKey wKey", "pKey wKey", "nothing is unpinned", "r(pKey) r(wKey)"},
           {"u1 p1 u2", "r(u1) r(p1) r(u2)", "not pinned", "r(u1) r(p1) r(u2)"},
           {"top 1 2", "r(top) r1 r2", "among numbers", "r(top) r1 r2"}}) {
    ExpectReading(each.text, each.reading, each.doubt);
    ExpectReading(each.text, each.as_names, "", {.names = true});
  }
}

TEST(NotationTest, NotesTheSpellingsOfOtherCourses) {
  const struct {
    const char* text;
    const char* name;
  } cases[] = {{"read(A) write(A)", "read(A)"},
               {"pin(A) unpin(A)", "pin(A)"},
               {"pin A unpin A", "pin"},
               {"1(w) 2(r)", "1(w)"},
               {"W:1 R:1", "W:1"},
               {"a wa b wb", "wa"},
               {"A, B, C, A.", "A."},
               {"{A, B, A}", "A}"},
               {"A* B C A", "A*"},
               {"A flush B", "flush"},
               {"readA writeA", "readA"}};
  for (const auto& [text, name] : cases) {
    ExpectReading(text, SpellAll(OpenReferenceString(text, {.names = true})),
                  absl::StrCat("'", name, "' is read as the name of a page"));
  }
}

TEST(NotationTest, RefusesWhatCannotHappen) {
  EXPECT_ERROR(OpenReferenceString("pA uA uA", {}), kInvalidArgument,
               "'uA' unpins a page that is not pinned");
  EXPECT_ERROR(OpenReferenceString("flush wA", {}), kInvalidArgument,
               "before any page");
  EXPECT_ERROR(OpenReferenceString("A B", {.column = "1"}), kInvalidArgument,
               "no columns");
  const TempDir dir;
  EXPECT_THAT(SpellAll(OpenTrace(dir.Write("t", "pA\nuA\nuB\n"))),
              HasSubstr("t:3: 'uB' unpins"));
}

TEST(NotationTest, AMistypedFileIsNoReferenceString) {
  EXPECT_THAT(GroupSources({"A", "wB,", "7", "flush"}),
              ElementsAre("A wB, 7 flush"));
  EXPECT_THAT(GroupSources({"zipf", "A"}), ElementsAre("zipf", "A"));
  EXPECT_THAT(GroupSources({"gone1", "gone2"}), ElementsAre("gone1", "gone2"));
  EXPECT_THAT(GroupSources({"A B", "C D"}), ElementsAre("A B", "C D"));
  EXPECT_EQ(SpellAll(OpenTrace("top wA,B")), "r(top) r(wA) rB");
  EXPECT_ERROR(OpenTrace("my trace.txt"), kNotFound, "no such file");
  EXPECT_ERROR(OpenTrace("1, 2, 1."), kNotFound, "leave out its full stops");
}

}  // namespace
}  // namespace bpool::internal
