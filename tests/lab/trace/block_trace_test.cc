#include <cstdint>
#include <cstdlib>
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

TraceOptions AsBlocks() { return {.format = TraceFormat::kBlocks}; }

TEST(BlockTraceTest, SplitsEachRowIntoThePagesThatItTouches) {
  ExpectReferences({
      {"sectors", "lbn,size,op\n8,12288,R\n16,512,W\n", "1 2 3 2*", AsBlocks()},
      {"across an edge", "lba,size\n7,1024\n", "0 1", AsBlocks()},
      {"up to an edge", "offset,length\n4095,1\n4096,4096\n", "0 1"},
      {"past an edge", "offset,length\n4096,4097\n", "1 2"},
      {"no bytes", "offset,size\n4096,0\n0,1\n", "0"},
      {"sizes in sectors", "sector,nr_sectors\n8,9\n", "1 2"},
      {"a unit in the name", "Offset (sectors),Size (sectors)\n8,9\n", "1 2"},
      {"a count of pages", "lba,pages\n8,2\n", "1 2", AsBlocks()},
      {"short for sectors", "lba,nsect\n8,9\n", "1 2", AsBlocks()},
      {"blocks", "lba,blocks\n8,9\n", "1 2", AsBlocks()},
      {"pages", "page,num_pages\n8,2\n", "8 9", AsBlocks()},
      {"no size", "offset,op\n8192,W\n8200,R\n", "2* 2"},
      {"hexadecimal", "offset,size\n0x2000,0x1001\n", "2 3"},
      {"the last byte", "offset,size\n18446744073709551615,1\n",
       "4503599627370495"},
      {"larger pages",
       "offset,size\n16384,16385\n",
       "1 2",
       {.page_size = 16384}},
      {"given units",
       "lba,size\n3,2\n",
       "3 4",
       {.offset_unit = 4096, .size_unit = 4096}},
      {"no header",
       "R,8,16\nW,0,1\n",
       "1 2 0*",
       {.column = "2",
        .size_column = "3",
        .offset_unit = 512,
        .size_unit = 512}},
      {"not asked for", "lbn,size,op\n8,12288,R\n16,512,W\n", "8 16*"},
      {"offsets as pages",
       "offset,size\n4096,8192\n",
       "4096",
       {.column = "offset"}},
  });
}

TEST(BlockTraceTest, AgreesWithACountOfEveryByte) {
  std::mt19937_64 random(1);
  for (const size_t page_size : {1024U, 8192U}) {
    std::string table = "op,offset,size\n";
    std::string pages;
    for (int row = 0; row < 100; ++row) {
      const uint64_t offset = random() % 40 * 512 + random() % 3;
      const uint64_t size = random() % 20 * 512 + random() % 3;
      const char* const op = random() % 2 == 0 ? "R" : "W";
      absl::StrAppend(&table, op, ",", offset, ",", size, "\n");
      for (uint64_t byte = offset; byte < offset + size; ++byte) {
        if (byte > offset && byte % page_size != 0) continue;
        absl::StrAppend(&pages, op, " ", byte / page_size, "\n");
      }
    }
    EXPECT_EQ(Read(table, {.page_size = page_size}), Read(pages));
  }
}

TEST(BlockTraceTest, RefusesWhatIsAbsurdOrUnclear) {
  ExpectErrors({
      {"over the limit", "offset,size\n0,1073741825\n",
       "t:2: the size 1073741825 bytes is over the limit of 1 GiB"},
      {"a product that wraps", "sector,sectors\n0,36028797018963968\n",
       "t:2: the size 36028797018963968 x 512 bytes is over the limit"},
      {"the largest size", "lbn,size\n0,18446744073709551615\n",
       "t:2: the size", AsBlocks()},
      {"negative", "offset,size\n0,-1\n", "t:2: the size '-1' is no whole"},
      {"empty", "offset,size,op\n0,,R\n", "t:2: the size '' is no whole"},
      {"a word", "offset,size\n0,1\nx,1\n", "t:3: the offset 'x' is no whole"},
      {"past the end", "offset,size\n18446744073709551615,2\n",
       "t:2: the request runs past"},
      {"an offset that wraps", "sector,size\n36028797018963968,512\n",
       "t:2: the request runs past"},
      {"what is a block", "block,size\n1,512\n",
       "t:1: it is not clear what column 1 ('block') counts", AsBlocks()},
      {"too small for bytes", "lba,size\n0,8\n",
       "t:1: it is not clear what column 2 ('size') counts", AsBlocks()},
      {"which size", "offset,size,length\n0,1,2\n",
       "t:1: more than one column may hold the sizes"},
      {"an unknown size", "offset,n\n0,1\n", "t:1: no column is known to hold"},
      {"names", "key,size\na,1\n", "t:1: column 1 ('key') holds names",
       AsBlocks()},
  });
  EXPECT_ERROR(OpenTrace("zipf", {.page_size = 0}), kInvalidArgument, "a page");
}

TEST(BlockTraceTest, AsksForAUnitThatItDoesNotKnow) {
  for (const char* name : {"kbytes", "kilobytes", "size_kb", "nlb", "sz"}) {
    EXPECT_THAT(Read(absl::StrCat("lba,", name, "\n0,8\n"), AsBlocks()),
                testing::EndsWith("--size-unit BYTES, such as 1, 512 or 1KiB"))
        << name;
  }
}

TEST(BlockTraceTest, TakesARequestOfTheLargestSize) {
  const TempDir dir;
  const auto trace = Must(OpenTrace(
      dir.Write("t", "offset,size\n0,1073741824\n"), {.page_size = 65536}));
  EXPECT_EQ(Must(ReadAll(*trace)).size(), 16384U);
}

TEST(BlockTraceTest, SaysHowItReadsATableAndWhatItIgnores) {
  ExpectNotes({
      {"units", "lbn,size\n8,512\n",
       "read as a block trace, in pages of 4096 bytes: column 1 ('lbn') is in "
       "units of 512 bytes, and column 2 ('size') in bytes",
       AsBlocks()},
      {"ignored", "lbn,size\n8,512\n",
       "the size in column 2 ('size') is ignored, so each row is one page; "
       "give "
       "--format blocks to split rows into the pages that they touch"},
      {"objects", "key,obj_size\na,512\n",
       "the size in column 2 ('obj_size') is ignored, so each row is one page"},
      {"nothing to say", "time,page,op\n1,7,R\n2,7,W\n", ""},
  });
}

struct PublishedCase {
  TraceFormat format;
  std::string header;
  std::string rows;
  std::string references;
  std::string note;
};

std::vector<PublishedCase> PublishedCases() {
  const std::string in_pages = ", in pages of 4096 bytes";
  return {
      {TraceFormat::kMsr,
       "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime",
       "128166372000000001,src1,0,Read,8192,8192,131\n"
       "128166372000000502,src1,2,Write,8192,512,77\n"
       "128166372000000903,block,0,Read,8192,512,90\n",
       "src1:0:2 src1:0:3 src1:2:2* block:0:2",
       "an MSR Cambridge trace" + in_pages},
      {TraceFormat::kSpc, "ASU,LBA,Size,Opcode,Timestamp",
       "0,16,8192,r,0.000100\n1, 16, 100, W, "
       "0.250000,more,fields\n0,8,0,w,1.5\n",
       "0:2 0:3 1:2*", "an SPC trace" + in_pages},
      {TraceFormat::kAlibaba, "device_id,opcode,offset,length,timestamp",
       "12,R,8192,8192,1577808000000011\n999,W,8192,512,1577808000000450\n",
       "12:2 12:3 999:2*", "an Alibaba block trace" + in_pages},
      {TraceFormat::kTencent, "Timestamp,Offset,Size,IOType,VolumeID",
       "1538323200,16,16,0,1063\n1538323201,16,1,1,2200\n",
       "1063:2 1063:3 2200:2*", "a Tencent block trace" + in_pages},
      {TraceFormat::kTwitter,
       "timestamp,anonymized key,key size,value size,client id,operation,TTL",
       "0,key,3,10,4,gets,0\n0,q:a;b,5,9000,4,cas,30\n1,007,3,0,2,delete,0\n"
       "1,7,1,8,2,incr,0\n",
       "key q:a;b* 007* 7*", "a Twitter cache trace"},
      {TraceFormat::kWatt, "pages,is_write", "9,False\n4,True\n", "9 4*",
       "a WATT trace"},
  };
}

TEST(PublishedTableTest, IsRecognisedByItsRowsAndNamed) {
  for (const PublishedCase& each : PublishedCases()) {
    const char* const what = each.note.c_str();
    const std::string headed = each.header + "\n" + each.rows;
    ExpectReferences({
        {what, each.rows, each.references},
        {what, "Monday's trace\n\n" + each.rows, each.references},
        {what, each.rows, each.references, {.format = each.format}},
        {what, headed, each.references, {.format = each.format}},
    });
    ExpectNotes({{what, each.rows, "read as " + each.note}});
    // A header with LBA is that of a plain table, until blocks are asked for.
    if (each.format != TraceFormat::kSpc) {
      ExpectReferences({{what, headed, each.references}});
    }
    EXPECT_THAT(Read("1\n" + each.rows + each.rows),
                testing::StartsWith("t:1: the table has"));
  }
}

TEST(PublishedTableTest, TakesNoBadRowForATitle) {
  const std::string rows = "n/a,True\n5,False\n6,True\n";
  ExpectErrors({
      {"no header", rows, "t:1: 'n/a' is no page number"},
      {"a header", "pages,is_write\n" + rows, "t:2: 'n/a' is no page number"},
  });
  EXPECT_EQ(Read("1.5383232e+09,16.0,8.0,1.0,7.0\n"), "7:2*");
}

TEST(PublishedTableTest, LeavesOtherTablesAlone) {
  const std::string spc = "0,16,8192,r,0.1\n1,16,512,w,0.2\n";
  ExpectReferences({
      {"a chosen column", spc, "16 16*", {.column = "2"}},
      {"a header", "ASU,LBA,size,opcode,timestamp\n" + spc, "0:16 1:16*"},
      {"another header", "t,page,cost,op,wait\n" + spc, "16 16*"},
      {"another block size", spc, "0:16 0:17 1:16*", {.offset_unit = 4096}},
      {"times from 0",
       "0,16,8,1,5\n",
       "5:2*",
       {.format = TraceFormat::kTencent}},
  });
  for (const char* table :
       {"7,0,1,1,2\n3,0,4,0,3\n", "1,R,7,100,3\n2,W,8,100,3\n"}) {
    EXPECT_THAT(Read(table), testing::HasSubstr("--column")) << table;
  }
}

TEST(BlockTraceReferenceTest, CloudPhysicsEqualsItsPages) {
  const char* const folder = std::getenv("BPOOL_TRACES");
  if (folder == nullptr || *folder == '\0') {
    GTEST_SKIP() << "set BPOOL_TRACES to the folder of reference traces";
  }
  const auto read = [folder](const char* name, const TraceOptions& options) {
    return Must(ReadAll(*Must(OpenTrace(absl::StrCat(folder, name), options))));
  };
  const std::vector<Reference> pages =
      read("/writes/cloudphysics-4k.txt.zst", {});
  ASSERT_FALSE(pages.empty());
  EXPECT_TRUE(read("/cloudPhysicsIO.csv.xz", AsBlocks()) == pages);
}

}  // namespace
}  // namespace bpool::trace_cases
