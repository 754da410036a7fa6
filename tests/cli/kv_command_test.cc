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
  Kv({"delete", "scan"});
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
      {{"\xFF\xFE", "so does this"}}};
  for (const Model& model : models) {
    std::filesystem::remove(file_);
    ASSERT_OK(Must(Store::Open(file_))->Load(SourceOf(model)));
    const Words load = Load(Kv({"scan"}));
    std::filesystem::remove(file_);
    Kv(load);
    ExpectHolds(*Must(Store::Open(file_)), model);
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
