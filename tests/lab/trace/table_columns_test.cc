#include <cstdint>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/lab/open_trace.h"
#include "bpool/tests/lab/read_all.h"
#include "bpool/tests/lab/trace/trace_cases.h"
#include "bpool/tests/support/status_matchers.h"
#include "gtest/gtest.h"

namespace bpool::trace_cases {
namespace {

TEST(VolumeColumnTest, KeepsThePagesOfTablesAndDisksApart) {
  for (const char* header :
       {"relfilenode,blocknum", "space_id,page_no", "ASU,LBA", "File#,Block#",
        "Table Name,Page", "dev,blkno", "inode,page_index", "fd,pgno",
        "oid,blocknum", "tab,page"}) {
    EXPECT_EQ(Read(absl::StrCat(header, "\n5,0\n6,0\n5,1\n")), "5:0 6:0 5:1")
        << header;
  }
  ExpectReferences({
      {"several columns",
       "reldatabase,relfilenode,relforknumber,relblocknumber\n1,23,0,4\n12,3,0,"
       "4\n",
       "1:23:0:4 12:3:0:4"},
      {"colons", "db,table,page\na:b,c,1\na,b:c,1\n", "a\\:b:c:1 a:b\\:c:1"},
      {"names", "table,key\nR,a\nW,a\n", "R:a W:a"},
      {"an empty one", "table,page\n,1\na,1\n", ":1 a:1"},
      {"no number", "page,file\n1,3\n1,\n2,3\n1,-1\n3,3\n1,NULL\n4,3\n",
       "3:1 :1 3:2 -1:1 3:3 NULL:1 3:4"},
      {"beside a key", "host,path,key\na,x,k\nb,y,k\n", "k k"},
      {"spellings", "disk,page\n7,1\n07,1\n7.0,1\n", "7:1 7:1 7:1"},
      {"given", "x,page\n5,0\n6,0\n", "5:0 6:0", {.volume_columns = {"x"}}},
      {"turned off",
       "table,page\n5,0\n6,0\n",
       "0 0",
       {.volume_columns = {"none"}}},
      {"as the page", "table,page\n5,0\n", "5", {.column = "table"}},
      {"numbered rows", "index,page\n0,7\n1,7\n", "7 7"},
  });
}

TEST(VolumeColumnTest, GivesEachPageOneIdOfItsOwn) {
  constexpr uint64_t kUpperHalves[] = {0, 1, 2, 3, 0x8000'0000, 0xffff'ffff};
  std::mt19937_64 random(1);
  const TempDir dir;
  for (const uint64_t volumes : {1U, 5U}) {
    std::string table = "disk,page\n";
    std::vector<std::string> names;
    for (int row = 0; row < 500; ++row) {
      const uint64_t disk = random() % volumes;
      const uint64_t page =
          kUpperHalves[random() % std::size(kUpperHalves)] << 32 | random() % 3;
      absl::StrAppend(&table, disk, ",", page, "\n");
      names.push_back(absl::StrCat(disk, ":", page));
    }
    const auto trace = Must(OpenTrace(dir.Write("t", table)));
    const std::vector<Reference> references = Must(ReadAll(*trace));
    ASSERT_EQ(references.size(), names.size());
    std::map<std::string, PageId> ids;
    for (size_t i = 0; i < names.size(); ++i) {
      const PageId page = references[i].page;
      EXPECT_EQ(trace->PageName(page), names[i]);
      EXPECT_EQ(ids.emplace(names[i], page).first->second, page);
      if (volumes == 1) {
        EXPECT_EQ(absl::StrCat("0:", page.value()), names[i]);
      }
    }
  }
}

TEST(VolumeColumnTest, SaysWhatItUsesAndWhatItMightHave) {
  const auto ignored = [](const char* name) {
    return absl::StrCat("column 1 ('", name,
                        "') is ignored; give --volume-column 1 if it names the "
                        "table, file or disk of a page");
  };
  ExpectNotes({
      {"used", "space_id,page_no\n1,7\n",
       "pages are kept apart by column 1 ('space_id'); give --volume-column "
       "none "
       "if equal numbers are the same page"},
      {"unknown", "heap,page\n4,7\n5,7\n4,8\n", ignored("heap")},
      {"in turn", "index,page\n7,1\n7,2\n8,1\n8,2\n", ignored("index")},
      {"like a flag", "x,page,op\n0,1,R\n0,2,R\n1,1,W\n", ignored("x")},
      {"like a page",
       "objid,blkno\n7,1\n7,2\n8,1\n",
       ignored("objid"),
       {.column = "2"}},
      {"beside a key", "host,key\na,k\n", ignored("host")},
      {"numbered rows", "index,page\n0,7\n1,7\n2,7\n", ""},
      {"a clock", "tick,page\n4,7\n4,8\n5,7\n", ""},
      {"threads", "thread,page\n4,7\n5,7\n4,8\n", ""},
      {"no page in common", "heap,page\n4,7\n5,8\n4,9\n", ""},
  });
}

TEST(OpColumnTest, DoesNotDropOneInSilence) {
  const auto note = [](const char* name, const char* advice) {
    return absl::StrCat("column 2 ('", name,
                        "') may hold operations but is "
                        "ignored, so every row is a read; give --op-column 2 ",
                        advice);
  };
  const char* const list = "--write-ops VALUES with the values that write";
  const std::string flag =
      absl::StrCat("if 1 or true is a write, or --op-column 2 ", list);
  ExpectNotes({
      {"known words", "page,x\n7,get\n8,set\n", note("x", "to use it")},
      {"codes", "page,x\n7,28\n8,2a\n", note("x", "to use it")},
      {"one odd word", "page,x\n7,R\n8,W\n9,trim\n", note("x", list)},
      {"unknown words", "page,req\n1,WR\n2,RD\n3,RD\n", note("req", list)},
      {"many words", "page,x\n1,a\n2,b\n3,c\n4,d\n5,e\n", ""},
      {"by its name", "page,access_type\n7,S\n8,X\n",
       note("access_type", list)},
      {"truth values", "page,x\n7,true\n8,false\n", note("x", flag.c_str())},
      {"only zeros so far", "page,modified\n7,0\n",
       note("modified", flag.c_str())},
      {"a number", "page,x\n7,28\n8,88\n", ""},
      {"threads", "page,thread\n7,0\n8,1\n", ""},
      {"another is used", "page,type,op\n7,leaf,W\n", ""},
      {"turned off", "page,x\n7,get\n8,set\n", "", {.op_column = "none"}},
  });
}

TEST(OpColumnTest, QuotesALongValueInWholeCharacters) {
  EXPECT_THAT(Read("page,op\n7," + Repeat("\u8aad", 20)),
              testing::HasSubstr("'" + Repeat("\u8aad", 13) + "...'"));
}

TEST(OpColumnTest, TakesTheValuesThatWrite) {
  ExpectReferences({
      {"words",
       "page,op\n7,S\n8,x\n9,U\n",
       "7 8* 9*",
       {.write_ops = {"X", "U"}}},
      {"0 writes",
       "page,is_read\n7,1\n8,0\n",
       "7 8*",
       {.op_column = "is_read", .write_ops = {"0"}}},
  });
  ExpectErrors({{"no column",
                 "page,x\n7,1\n",
                 "t:1: no column may hold the operations",
                 {.write_ops = {"1"}}}});
}

TEST(OpColumnTest, DoubtsAListOfWritesThatDoesNotFit) {
  const TraceOptions options = {.write_ops = {"U"}};
  ExpectNotes({
      {"a late write", "page,op\n" + Repeat("1,U\n", 1100) + "2,W\n3,W\n",
       "the operation 'W' is taken as a read, since it is not listed in "
       "--write-ops",
       options},
      {"absent", "page,op\n1,S\n2,X\n",
       "the first rows of column 2 ('op') have none of the values in "
       "--write-ops",
       options},
      {"it fits", "page,op\n1,u\n2,R\n", "", options},
  });
}

TEST(PageColumnTest, PrefersTheSurestName) {
  ExpectReferences({
      {"an offset in a page", "page,offset\n7,100\n", "7"},
      {"a count of pages", "block,pages\n7,1\n", "7"},
      {"no header, but names", "pages\noffset\n", "pages offset"},
      {"only a header", "offset,size\n", ""},
      {"an unknown name", "addr,what\n7,R\n8,W\n", "7 8*"},
      {"commas in a field", "1,5 a 7\n2,5 b 8\n", "7 8", {.column = "3"}},
  });
  ExpectErrors(
      {{"two likely ones", "blk,offset\n7,1\n", "t:1: more than one"}});
}

}  // namespace
}  // namespace bpool::trace_cases
