#include <filesystem>
#include <sstream>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/cli/program.h"
#include "bpool/tests/engine/store_helpers.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

using testing::HasSubstr;
using Words = std::vector<std::string>;

class KvCommandTest : public testing::Test {
 protected:
  // Runs `bpool kv FILE words...`, and returns its output.
  std::string Kv(Words words, int exit_status = 0) {
    words.insert(words.begin(), {"kv", file_});
    std::ostringstream out;
    std::ostringstream err;
    EXPECT_EQ(RunProgram(words, {out, err}), exit_status) << err.str();
    err_ = err.str();
    return out.str();
  }

  void ExpectFailure(const Words& words, int exit_status, const char* message) {
    EXPECT_EQ(Kv(words, exit_status), "");
    EXPECT_THAT(err_, HasSubstr(message));
  }

  Words Load(const std::string& text) {
    return {"load", dir_.Write("in.tsv", text)};
  }

  void WriteCrashedStore() {
    const StoreImage image = StoreImage::Fixture("store2-synced.db");
    dir_.Write("store", image.pages);
    dir_.Write("store-wal", image.log);
  }

  TempDir dir_;
  std::string file_ = dir_.Path("store");
  std::string err_;
};

TEST_F(KvCommandTest, PutsGetsAndDeletes) {
  Kv({"put", "scan", "[a,b]"});
  Kv({"put", "empty", ""});
  Kv({"put", "--", "-k", "--v"});
  EXPECT_EQ(Kv({"get", "scan"}), "[a,b]\n");
  EXPECT_EQ(Kv({"scan"}), "-k\t--v\nempty\t\nscan\t[a,b]\n");
  Kv({"put", "key", "value"});
  Kv({"put", "kez", "\"quoted\""});
  EXPECT_EQ(Kv({"scan", "k", "l"}), "key\tvalue\nkez\t\"quoted\"\n");
  for (const char* key : {"key", "kez", "scan"}) Kv({"delete", key});
  EXPECT_EQ(Kv({"scan", "e"}), "empty\t\n");
  ExpectFailure({"get", "scan"}, 1, "no key 'scan'");
  ExpectFailure({"delete", "scan"}, 1, "no key 'scan'");
  EXPECT_THAT(Kv({"verify", "--policy", "mru", "--memory", "64KiB", "--stats"}),
              HasSubstr("ok: 2 records, 1 level,"));
  EXPECT_THAT(err_, testing::ContainsRegex("misses.*\nmru +16 "));
  Kv({"put", "k", "v", "--stats"});
  EXPECT_THAT(err_, testing::ContainsRegex("writes\n.* [2-9]\n"));
}

TEST_F(KvCommandTest, OnlyAGoodPutOrLoadCreatesAStore) {
  for (const Words& words :
       {Words{"get", "k"}, {"delete", "k"}, {"scan"}, {"verify"}}) {
    ExpectFailure(words, 1, "No such file");
  }
  ExpectFailure({"put", std::string(513, 'k'), "v"}, 1, "limit is 512");
  ExpectFailure({"put", "k"}, 2, "put KEY VALUE");
  ExpectFailure({"verify", "k"}, 2, "FILE verify");
  ExpectFailure({"insert"}, 2, "unknown action");
  ExpectFailure({"put", "k", "v", "--memory", "1KiB"}, 2, "64KiB");
  ExpectFailure({"put", "k", "v", "--policy", "nope"}, 2, "nope");
  ExpectFailure({"load", dir_.Path("missing.tsv")}, 1, "missing.tsv");
  ExpectFailure(Load("no tab\n"), 1, "line 1");
  EXPECT_FALSE(std::filesystem::exists(file_));
}

TEST_F(KvCommandTest, LoadTakesFilesAsPeopleSaveThem) {
  EXPECT_EQ(Kv(Load("\xEF\xBB\xBFz\t1\r\nb\t2\r\n\r\nz\t3\r\na\t4")),
            "loaded 3 records\n");
  Kv(
      Load(std::string("\xFF\xFE"
                       "b\0\t\0\xE9\0\r\0\n\0",
                       12)));
  EXPECT_EQ(Kv({"scan"}), "a\t4\nb\t\xC3\xA9\nz\t3\n");
}

TEST_F(KvCommandTest, ScansARangeInEitherDirection) {
  Kv(Load("a\t1\nab\t2\nac\t3\nb\t4\nb\\xff\t5\nb\\xffz\t6\nc\t7\n"));
  EXPECT_EQ(Kv({"scan", "ab", "b"}), "ab\t2\nac\t3\n");
  EXPECT_EQ(Kv({"scan", "ab", "b", "--reverse"}), "ac\t3\nab\t2\n");
  EXPECT_EQ(Kv({"scan", "--reverse", "--limit", "1"}), "c\t7\n");
  EXPECT_EQ(Kv({"scan", "aa", "--prefix", "a"}), "ab\t2\nac\t3\n");
  EXPECT_EQ(Kv({"scan", "--prefix", "b\xFF", "--reverse"}),
            "b\\xffz\t6\nb\\xff\t5\n");
  EXPECT_EQ(Kv({"scan", "c", "a"}), "");
  EXPECT_EQ(Kv({"scan", "", ""}), "");
  EXPECT_EQ(Kv({"scan", "--limit", "0"}), "");
  ExpectFailure({"scan", "--limit", "many"}, 2, "whole number");
  ExpectFailure({"get", "a", "--reverse"}, 2, "are for scan");
}

TEST_F(KvCommandTest, StatsAdviseOnThePoolsSizeOnceThereIsEnoughToGoOn) {
  Kv({"put", "a", "1", "--stats"});
  EXPECT_THAT(err_, HasSubstr("too few requests"));
  std::string lines;
  for (int i = 0; i < 3000; ++i) absl::StrAppend(&lines, i, "\tvalue\n");
  Kv({"load", dir_.Write("in.tsv", lines), "--stats", "--memory", "64KiB"});
  EXPECT_THAT(err_, testing::ContainsRegex("estimated [0-9.]+% with half"));
}

TEST_F(KvCommandTest, BackupNeverOverwrites) {
  Kv({"put", "a", "1"});
  Kv({"backup", dir_.Path("copy")});
  Kv({"put", "a", "2"});
  ExpectFailure({"backup", dir_.Path("copy")}, 1, "exists");
  ExpectFailure({"backup", file_}, 1, "exists");
  ExpectHolds(*Must(Store::Open(dir_.Path("copy"))), {{"a", "1"}});
}

TEST_F(KvCommandTest, LoadTellsASpreadsheetsAdditionsFromData) {
  const auto expect = [&](const std::string& text, const Words& flags,
                          const Model& model, const char* notice) {
    std::filesystem::remove(file_);
    Words words = Load(text);
    words.insert(words.end(), flags.begin(), flags.end());
    Kv(words);
    EXPECT_THAT(err_, HasSubstr(notice)) << text;
    EXPECT_EQ(err_.empty(), *notice == '\0') << text;
    EXPECT_EQ(ContentsOf(*Must(Store::Open(file_))), model) << text;
  };
  const Model fruit = {{"fig", "2"}, {"nut", "3"}};
  expect("\"fig\"\t\"2\"\r\n\"nut\"\t\"3\"\r\n", {}, fruit, "quotes");
  expect("\"fig\"\t2\n\"nut\"\t3", {}, fruit, "quotes");
  expect("a\t\"5\"\" nail\"\nb\t\"x\ty\nz\"\nc\t\"1,2\"\n", {},
         {{"a", "5\" nail"}, {"b", "x\ty\nz"}, {"c", "1,2"}}, "quotes");
  expect("Key\tValue\r\nfig\t2\r\nnut\t3\r\n", {}, fruit, "headings");
  expect("key\tvalue\t\n  \nfig\t2\t\nnut\t3\t\t\n", {}, fruit, "headings");
  expect("key\tvalue\nnut\t3\n", {}, {{"key", "value"}, {"nut", "3"}},
         "--header");
  ExpectFailure(Load("value\tkey\n2\tfig\n3\tnut\n"), 1, "swap the columns");
  expect("sep=\t\nStock\t\n\t\nkey\tvalue\nfig\t2\nnut\t3\n", {}, fruit,
         "headings");
  expect("fig\t2\n\t\nnut\t3\n\t\n", {}, fruit, "only a tab");
  expect("fruit\tcount\nfig\t2\nnut\t3\n", {"--header"}, fruit, "");
  expect("fruit\tcount\nfig\t2\nnut\t3\n", {},
         {{"fig", "2"}, {"fruit", "count"}, {"nut", "3"}}, "--header");
  expect("fig\t2\nnut\t3\nTotal\t5\n", {},
         {{"Total", "5"}, {"fig", "2"}, {"nut", "3"}}, "total");

  expect("a\t{\"b\": 1}\nc\t\"d\"\n", {}, {{"a", "{\"b\": 1}"}, {"c", "\"d\""}},
         "");
  expect("a\t\"b\"\n", {}, {{"a", "\"b\""}}, "");
  expect("key\tvalue\n", {}, {{"key", "value"}}, "");
  expect("key\tvalue\n\"a\"\t\xE9\n", {"--literal"},
         {{"key", "value"}, {"\"a\"", "\xE9"}}, "");
  ExpectFailure(Load("a\t1\ncaf\xE9\t2\n"), 1,
                "line 2: text that is not UTF-8");
  // A surrogate, a character in more bytes than it needs, and one past Unicode.
  for (const std::string bad :
       {"\xED\xA0\x80", "\xE0\x81\x81", "\xF4\x90\x80\x80"})
    ExpectFailure(Load("a\t" + bad + "\n"), 1, "not UTF-8");
  ExpectFailure(Load("a,1\n"), 1, "not with commas");
}

TEST_F(KvCommandTest, AMalformedLineIsNamedBeforeAnyChange) {
  Kv({"put", "a", "old"});
  ExpectFailure(Load("a\tnew\r\n\r\nb 2\r\n"), 1, "line 3: no tab");
  ExpectFailure(Load("a\tnew\nb\t2\t3\n"), 1, "line 2: more than one tab");
  ExpectFailure(Load("a\tnew\nb\tC:\\dir\n"), 1, "line 2: a backslash");
  ExpectFailure(Load("a\tnew\nb\t\\x4"), 1, "line 2: a backslash");
  ExpectFailure(Load(absl::StrCat("a\tnew\n", std::string(513, 'k'), "\tv\n")),
                1, "line 2: the key has 513 bytes");
  EXPECT_EQ(Kv({"scan"}), "a\told\n");
}

TEST_F(KvCommandTest, ScanLoadsBackToTheSameBytes) {
  std::string bytes;
  for (int i = 0; i < 256; ++i) bytes += static_cast<char>(i);
  const std::vector<Model> models = {
      {{"", ""}, {bytes, bytes + "\\n\r"}, {"long", std::string(70'000, '\n')}},
      {{"\xEF\xBB\xBFkey", "looks like a byte-order mark"}},
      {{"\xFF\xFE", "so does this"}},
      {{"\"a\"", "\"looks quoted\""}},
      {{"", ""}, {"a", ""}, {"b", "caf\xE9"}},
      {{"", ""}, {"a", ""}, {"b", ""}},
      {{"A title", ""}, {"key", "value"}, {"z", "1"}},
      {{"\tkey", "value"}, {"z", "1"}},
      {{"1", "\"a\""}, {"2", "\"b"}, {"3", "c\""}},
      {{"sep=", ""}, {"z", "1"}}};
  for (const Model& model : models) {
    std::filesystem::remove(file_);
    ASSERT_OK(Must(Store::Open(file_))->Load(SourceOf(model)));
    for (const Words& scan : {Words{"scan"}, {"scan", "--reverse"}}) {
      const Words load = Load(Kv(scan));
      std::filesystem::remove(file_);
      Kv(load);
      ExpectHolds(*Must(Store::Open(file_)), model);
    }
  }
}

TEST_F(KvCommandTest, AReadRecoversACrashedStore) {
  WriteCrashedStore();
  EXPECT_EQ(Kv({"get", "key000099"}),
            absl::StrCat(std::string(100, 'c'), "\n"));
  EXPECT_FALSE(std::filesystem::exists(file_ + "-wal"));
}

TEST_F(KvCommandTest, ALostLogIsNamedAndSalvageIsTheWayOut) {
  WriteCrashedStore();
  std::filesystem::remove(file_ + "-wal");
  ExpectFailure({"scan"}, 1, "salvage NEW_FILE");
  std::ostringstream out;
  std::ostringstream err;
  EXPECT_EQ(RunProgram(Words{"check", file_}, {out, err}), 1);
  EXPECT_THAT(out.str(), HasSubstr("needs its log"));

  const std::string copy = dir_.Path("copy");
  EXPECT_THAT(Kv({"salvage", copy}),
              testing::AllOf(HasSubstr("copied 40 records"),
                             HasSubstr("may be out of date")));
  ExpectFailure({"salvage", copy}, 1, "exists");
  ExpectHolds(*Must(Store::Open(copy)), Numbered(40));
}

TEST_F(KvCommandTest, SalvageNamesTheKeysOfALostLeaf) {
  ASSERT_OK(Must(Store::Open(file_))->Load(SourceOf(Numbered(100))));
  EXPECT_THAT(Kv({"salvage", dir_.Path("whole")}),
              HasSubstr("nothing is missing"));
  std::string bytes = dir_.Read("store");
  bytes[bytes.find(std::string(100, 50))] = 0;
  dir_.Write("store", bytes);
  Kv({"scan"}, 1);
  EXPECT_THAT(err_, HasSubstr("salvage NEW_FILE"));
  EXPECT_THAT(Kv({"salvage", dir_.Path("copy")}),
              testing::ContainsRegex("copied 6[0-9] records.*\nlost: keys from "
                                     "'key00003.' up to 'key00007"));
}

TEST_F(KvCommandTest, AnotherKindOfFileIsLeftAlone) {
  dir_.Write("store", "key\tvalue\n");
  ExpectFailure({"put", "k", "v"}, 1, "not a");
  EXPECT_EQ(dir_.Read("store"), "key\tvalue\n");
}

}  // namespace
}  // namespace bpool
