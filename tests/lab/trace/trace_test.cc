#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

#include <cstdint>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "bpool/lab/open_trace.h"
#include "bpool/tests/lab/read_all.h"
#include "bpool/tests/lab/trace/trace_cases.h"
#include "bpool/tests/support/status_matchers.h"
#include "bpool/tests/support/temp_dir.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool::trace_cases {
namespace {

using testing::HasSubstr;

std::string Gzip(std::string data) {
  std::string archive(compressBound(data.size()) + 32, '\0');
  z_stream stream = {};
  deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  stream.next_in = reinterpret_cast<Bytef*>(data.data());
  stream.avail_in = static_cast<uInt>(data.size());
  stream.next_out = reinterpret_cast<Bytef*>(archive.data());
  stream.avail_out = static_cast<uInt>(archive.size());
  EXPECT_EQ(deflate(&stream, Z_FINISH), Z_STREAM_END);
  archive.resize(stream.total_out);
  deflateEnd(&stream);
  return archive;
}

std::string Zstd(const std::string& data) {
  std::string archive(ZSTD_compressBound(data.size()), '\0');
  ZSTD_CCtx* const context = ZSTD_createCCtx();
  ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
  archive.resize(ZSTD_compress2(context, archive.data(), archive.size(),
                                data.data(), data.size()));
  ZSTD_freeCCtx(context);
  return archive;
}

std::string Xz(const std::string& data) {
  std::string archive(lzma_stream_buffer_bound(data.size()), '\0');
  size_t size = 0;
  EXPECT_EQ(
      lzma_easy_buffer_encode(
          0, LZMA_CHECK_CRC32, nullptr,
          reinterpret_cast<const uint8_t*>(data.data()), data.size(),
          reinterpret_cast<uint8_t*>(archive.data()), &size, archive.size()),
      LZMA_OK);
  archive.resize(size);
  return archive;
}

std::string Utf16(const std::u16string& text, bool big_endian = false) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8);
  }
  return bytes;
}

std::string OracleGeneral(const std::vector<uint64_t>& ids) {
  std::string bytes;
  const auto append = [&bytes](uint64_t value, int size) {
    for (int i = 0; i < size; ++i) bytes += static_cast<char>(value >> (8 * i));
  };
  for (const uint64_t id : ids) {
    append(0xFEFF, 4);  // A time that looks like a byte-order mark.
    append(id, 8);
    append(4096, 4);
    append(~uint64_t{0}, 8);
  }
  return bytes;
}

// A tar archive's entry. Type '0' is a file, '5' a folder and 'x' attributes.
std::string TarEntry(char type, const std::string& content) {
  std::string entry(512, '\0');
  entry.replace(0, 1, "t");
  entry.replace(124, 11, absl::StrFormat("%011o", content.size()));
  entry[156] = type;
  entry.replace(257, 5, "ustar");
  entry += content;
  entry.resize((entry.size() + 511) / 512 * 512);
  return entry;
}

TEST(TraceTest, ReadsNumbersAndNames) {
  ExpectReferences({
      {"one a line", "7\n8\n7\n", "7 8 7"},
      {"spaces", "7 0 1 2", "7 0 1 2"},
      {"commas", "7, 0, 1,2\n", "7 0 1 2"},
      {"wrapped", "7 0 1 2 0\n3 0 4 2 3\n0 3\n", "7 0 1 2 0 3 0 4 2 3 0 3"},
      {"a list", "[7, 0, 1]\n", "7 0 1"},
      {"names", "A b <script> A\n", "A b <script> A"},
      {"quoted names", "\"my page\"\nB\n", "my page B"},
      {"64 bits", "18446744073709551615\n0\n", "18446744073709551615 0"},
      {"spellings", "0x1f\n012\n12.0\n1.20e+02\n", "31 12 12 120"},
      {"markers", "1\n*\n2\n", "1 2"},
      {"forced names", "0a 10 010\n", "0a 10 010", {.names = true}},
      {"nothing", "", ""},
      {"only comments", "# none\n\n", ""},
  });
}

TEST(TraceTest, ReadsOps) {
  ExpectReferences({
      {"before", "R 1\nW 2\n3\n", "1 2* 3"},
      {"after", "1,r\n2,w\n3\n", "1 2* 3"},
      {"words", "read 1\nWRITE 2\n", "1 2*"},
      {"in a string", "R 1 W 2 3", "1 2* 3"},
      {"after, in a string", "1 2 W 3 R", "1 2* 3"},
      {"attached", "R1 w2 3W 4", "1 2* 3* 4"},
      {"with names", "A W\nB\nC R\n", "A* B C"},
      {"R is a page", "P Q R S P", "P Q R S P"},
      {"R1 is a page", "R1 S1 R2", "R1 S1 R2"},
      {"W is a page", "U V W X Y", "U V W X Y", {.names = true}},
  });
}

TEST(TraceTest, ReadsArc) {
  ExpectReferences({
      {"counted", "10 3 0 0\n5 1 0 1\n", "10 11 12 5"},
      {"not counted", "1 1 0 0\n2 1 0 0\n", "1 2"},
      {"forced", "4 2 9 9\n", "4 5", {.format = TraceFormat::kArc}},
      {"forced not",
       "1 1 0 0\n2 1 0 0\n",
       "1 1 0 0 2 1 0 0",
       {.format = TraceFormat::kText}},
  });
  EXPECT_EQ(Read("4 2 9 9\n", {}, "one.LIS"), "4 5");
}

TEST(TraceTest, ReadsTables) {
  ExpectReferences({
      {"block trace", "time,op,size,lbn\n1,28,512,7\n2,2a,512,8\n", "7 8*"},
      {"flags", "page_id,is_write\n7,0\n8,TRUE\n", "7 8*"},
      {"unnamed ops", "block,type\n7,Read\n8,Write\n", "7 8*"},
      {"one column", "Page\n7\n8\n", "7 8"},
      {"names", "key,op\n\"a,b\",get\nc,set\n", "a,b c*"},
      {"a page named page", "A\npage\nB\n", "A page B"},
      {"aligned", "time  page op\n  1      7  R\n  2      8  W\n", "7 8*"},
      {"numbered rows", "#,page\n1,7\n2,8\n", "7 8"},
      {"header only", "time,page\n", ""},
      {"by name", "t,addr\n1,7\n2,8\n", "7 8", {.column = "ADDR"}},
      {"by number", "t,addr\n1,7\n2,8\n", "7 8", {.column = "2"}},
      {"no header", "1,R,7\n2,W,8\n", "7 8*", {.column = "3"}},
      {"no header, tabs", "1\t7\n2\t8\n", "7 8", {.column = "2"}},
      {"given ops", "page,op\n7,0\n8,1\n", "7 8*", {.op_column = "op"}},
      {"no ops", "page,op\n7,trim\n", "7", {.op_column = "none"}},
      {"forced", "R,7\nW,8\n", "7 8*", {.format = TraceFormat::kTable}},
  });
}

TEST(TraceTest, EveryWayOfSavingGivesTheSameReferences) {
  const std::string clean = "time,page,op\n1,7,R\n2,8,W\n";
  const std::u16string wide = u"time\tpage\top\r\n1\t7\tR\r\n2\t8\tW\r\n";
  const std::vector<std::pair<const char*, std::string>> forms = {
      {"clean", clean},
      {"byte-order mark", "\xef\xbb\xbfpage,op\n7,R\n8,W\n"},
      {"UTF-16", Utf16(u"\ufeff" + wide)},
      {"UTF-16, big-endian", Utf16(u"\ufeff" + wide, true)},
      {"UTF-16, no mark", Utf16(wide)},
      {"CRLF", "time,page,op\r\n1,7,R\r\n2,8,W\r\n"},
      {"CR", "time,page,op\r1,7,R\r2,8,W\r"},
      {"no last line end", "time,page,op\n1,7,R\n2,8,W"},
      {"semicolons", "time;page;op\n1,5;7;R\n2,5;8;W\n"},
      {"tabs", "time\tpage\top\n\t7\tR\n2\t8\tW\n"},
      {"quotes",
       "\"a \"\"b\"\"\",\"page\",\"op\"\n\"1,0\",\"7\",\"R\"\n2,8,W\n"},
      {"spaces", "time , page , op\n1, 7, R\n2, 8, W \n"},
      {"blank lines", "\ntime,page,op\n \n1,7,R\n,,\n2,8,W\n\n"},
      {"comments", "# by me\ntime,page,op\n1,7,R\n # pause\n2,8,W\n"},
      {"title", "Page size: 4096\n\n" + clean},
      {"padded title", "Page,,\nExported,today,\n" + clean},
      {"sep line", "sep=,\n" + clean},
      {"letter case", "Time,Page ID,OP\n1,7,r\n2,8,w\n"},
      {"trailing separators", "time,page,op,\n1,7,R,\n2,8,W,\n"},
      {"error in another column", "time,page,op\n#N/A,7,R\n2,8,W\n"},
      {"code fence", "```csv\n" + clean + "```\n"},
      {"gzip", Gzip(clean)},
      {"zstd", Zstd(clean)},
      {"xz", Xz(clean)},
      {"UTF-16 in gzip", Gzip(Utf16(u"\ufeff" + wide))},
      {"text", "# by me\r\n7 # first\r\n\r\nW 8\r\n"},
  };
  for (const auto& [what, content] : forms) {
    EXPECT_EQ(Read(content), "7 8*") << what;
  }
  EXPECT_EQ(Read(Utf16(u"\ufeff\u00e9 \U0001F600")), "\u00e9 \U0001F600");
}

TEST(TraceTest, ReadsOracleGeneral) {
  const std::string records = OracleGeneral({7, uint64_t{1} << 40, 7});
  EXPECT_EQ(Read(records), "7 1099511627776 7");
  EXPECT_EQ(Read(Zstd(records)), "7 1099511627776 7");
  EXPECT_EQ(Read(records.substr(0, 53)),
            "t: record 3: the record is cut short, at 5 of 24 bytes");
}

TEST(TraceTest, NamesTheLineAndCauseOfABadLine) {
  const std::string arc = "1 1 0 0\n2 1 0 0\n";
  ExpectErrors({
      {"a word", "1\r\n\r\noops\r\n", "t:3: 'oops' is no page number"},
      {"a title", "My trace\n1\n2\n", "t:1: 'My' is no page number"},
      {"late", Repeat("1\n", 5000) + "x\n", "t:5001: 'x' is no page"},
      {"negative", "-1\n", "t:1: '-1' is no page number"},
      {"too large", "18446744073709551616\n", "t:1: '18446744073709551616'"},
      {"a fraction", "1\n2.5\n", "t:2: '2.5' is no page number"},
      {"rounded", "4.29E+07\n", "t:1: '4.29E+07' is no page number: it may"},
      {"a spreadsheet's error", "1\n#N/A\n", "t:2: '#N/A' is no page"},
      {"split", "1\n2\n3 4\n5\n", "t:3: '3 4' has several pages"},
      {"an op alone", "1\nW\n", "t:2: it is not clear which page 'W'"},
      {"a control character", Repeat("A\n", 20) + "\x1b\n", "t:21: the name"},
      {"short ARC line", arc + "3 1\n", "t:3: an ARC line has 4 numbers"},
      {"bad ARC line", arc + "x 1 0 0\n", "t:3: 'x' is no whole number"},
      {"no ARC pages", arc + "3 0 0 0\n", "t:3: an ARC line stands for 1 to"},
      {"ARC overflow", arc + "18446744073709551615 2 0 0",
       "t:3: the pages run"},
      {"short row", "a,page,b\n1,2,3\n1,2\n", "t:3: the table has 3 columns"},
      {"long row", "a,page\n1,2\n1,2,000\n", "t:3: the table has 2 columns"},
      {"empty page", "page,a\n1,2\n,2\n", "t:3: the page is empty"},
      {"open quote", "page,a\n1,2\n1,\"2\n", "t:3: a quote is not closed"},
      {"unknown op", "page,op\n1,trim\n", "t:2: the operation 'trim' is"},
      {"half of UTF-16", Utf16(u"\ufeff1\n2") + "x",
       "t:2: the UTF-16LE text is"},
      {"binary", std::string(100, '\0'), "t:1: this is binary data"},
      {"zip", "PK\3\4 and so on", "t:1: this is a zip archive"},
  });
}

TEST(TraceTest, RefusesToGuess) {
  ExpectErrors({
      {"a table or not", "1,7\n2,8\n", "t:1: the lines have 2 fields"},
      {"four columns", "1 2 3 4\n5 6 7 8\n", "t:1: the lines have 4 fields"},
      {"thousands", "7\n1,200\n", "t:2: '1,200' may be one page or several"},
      {"two page columns", "page,key\n1,2\n", "t:1: more than one column"},
      {"a numbered op", "page,op\n1,1\n", "t:2: the operation '1' is neither"},
      {"W", "U V W X Y\nZ\n", "t:1: 'W' may be a page or a write"},
      {"whose W", "1 W 2", "t:1: it is not clear which page 'W'"},
      {"no such name",
       "a,b\n1,2\n",
       "t:1: no column is named 'c'",
       {.column = "c"}},
      {"no such number", "1,2\n", "t:1: there is no column 3", {.column = "3"}},
  });
}

TEST(TraceTest, EnforcesItsLimits) {
  constexpr size_t kLimit = size_t{1} << 20;
  const std::string longest = std::string(kLimit - 1, ' ') + "2";
  EXPECT_EQ(Read("1\n" + longest + "\r\n3\n"), "1 2 3");
  ExpectErrors({
      {"first line", " " + longest, "t:1: the line is longer than the limit"},
      {"later line", "1\n " + longest + "\n", "t:2: the line is longer"},
      {"ARC line", "1 1 0 0\n1 1048577 0 1\n", "t:2: an ARC line stands for"},
  });
}

TEST(TraceTest, ReadsAndChecksArchives) {
  std::string text;
  for (int i = 0; i < 40; ++i) absl::StrAppend(&text, i * i, "\n");
  for (const std::string& archive : {Gzip(text), Zstd(text), Xz(text)}) {
    EXPECT_EQ(Read(archive + archive), Read(text + text));
    for (size_t size = 6; size < archive.size(); size += 7) {
      EXPECT_THAT(Read(archive.substr(0, size)),
                  testing::MatchesRegex("t:[0-9]+: the .* is cut short"));
    }
    EXPECT_THAT(Read(archive.substr(0, archive.size() - 1)),
                HasSubstr("is cut short"));
    std::string damaged = archive;
    damaged[damaged.size() - 2] ^= 1;
    EXPECT_THAT(Read(damaged), HasSubstr("is damaged"));
  }
}

TEST(TraceTest, ReadsTheOneFileOfATarArchive) {
  const std::string file = TarEntry('0', "7\nW 8");
  const std::string end(1024, '\0');
  std::string binary_size = file;
  binary_size.replace(124, 12, '\x80' + std::string(10, '\0') + '\5');
  ExpectReferences({
      {"plain", file + end, "7 8*"},
      {"compressed", Gzip(file + end), "7 8*"},
      {"in a folder", TarEntry('5', "") + TarEntry('x', "a=b") + file + end,
       "7 8*"},
      {"a size as for 8 GiB", binary_size + end, "7 8*"},
  });
  std::string damaged = Gzip(file + end);
  damaged[damaged.size() - 6] ^= 1;
  ExpectErrors({
      {"two files", file + file + end, "t:2: the tar archive holds several"},
      {"cut in the file", file.substr(0, 515), "t:2: the tar archive is cut"},
      {"cut after it", file, "t:2: the tar archive is cut short"},
      {"no header", file + Repeat("x", 512), "t:2: the tar archive is damaged"},
      {"a wrong checksum", damaged, "t:2: the gzip"},
  });
}

TEST(TraceTest, StreamsALongTraceInBoundedBatches) {
  // Lines of odd length put a CRLF across the edge of some buffer.
  constexpr uint64_t kLines = 300'000;
  std::string text = Repeat(std::string(1000, '#') + "\n", 1100);
  for (uint64_t i = 0; i < kLines; ++i) absl::StrAppend(&text, i, "\r\n");
  const TempDir dir;
  const auto trace = Must(OpenTrace(dir.Write("t", Zstd(text + "end\r\n"))));

  uint64_t next = 0;
  const auto check = [&next](std::span<const Reference> batch) {
    EXPECT_LE(batch.size(), Trace::kBatchSize);
    for (const Reference& reference : batch) {
      if (reference.page == PageId(next)) ++next;
    }
    return absl::OkStatus();
  };
  EXPECT_ERROR(trace->ForEachBatch(check), kDataLoss, ":301101: 'end'");
  EXPECT_EQ(next, kLines / Trace::kBatchSize * Trace::kBatchSize);
}

TEST(TraceTest, DamagedFilesGiveReferencesOrAnErrorWithAPlace) {
  const std::string samples[] = {"t,page,op\n1,7,R\n2,\"8\",W\n",
                                 "5 2 0 0\n9 1 0 1\n",
                                 "R A\nW B\n",
                                 "1.5e3 2",
                                 Utf16(u"\ufeff1 2"),
                                 OracleGeneral({1, 2})};
  const std::string alphabet = std::string(" ,;\t\"\n\r#*RW0e.x\xff") + '\0';
  std::mt19937_64 random(1);
  const TempDir dir;
  for (int round = 0; round < 300; ++round) {
    std::string content = samples[random() % std::size(samples)];
    for (uint64_t edits = 1 + random() % 4; edits > 0; --edits) {
      const char other = alphabet[random() % alphabet.size()];
      if (random() % 4 == 0) content.push_back(other);
      content[random() % content.size()] = other;
    }
    const std::string path = dir.Write("t", content);
    const auto trace = OpenTrace(path);
    const absl::Status status =
        trace.ok() ? ReadAll(**trace).status() : trace.status();
    EXPECT_TRUE(status.ok() ||
                std::string(status.message()).starts_with(path + ":"))
        << status;
  }
}

TEST(TraceTest, SaysWhyASourceCannotBeOpened) {
  const TempDir dir;
  EXPECT_ERROR(OpenTrace(dir.Path("gone")), kNotFound, "No such file");
  EXPECT_ERROR(OpenTrace("zipff"), kNotFound, "nor one of the workloads");
  EXPECT_ERROR(OpenTrace(dir.Path("")), kFailedPrecondition, "a directory");
  EXPECT_ERROR(OpenTrace("zipf", {.format = TraceFormat::kArc, .column = "1"}),
               kInvalidArgument, "columns");
}

}  // namespace
}  // namespace bpool::trace_cases
