// The lines here have the shapes that fio 3.33, blkparse 1.2 and strace 6.1
// print.

#include <string>

#include "absl/strings/str_cat.h"
#include "bpool/lab/open_trace.h"
#include "bpool/tests/lab/trace/trace_cases.h"
#include "gtest/gtest.h"

namespace bpool::trace_cases {
namespace {

TEST(FioTest, ReadsBothVersions) {
  const std::string second =
      "fio version 2 iolog\na add\nb add\na open\nb open\na read 4096 8192\n"
      "a wait 200 0\nb write 4096 1\nb sync 0 0\nb trim 0 9999999999\na "
      "close\n";
  const std::string third =
      "fio version 3 iolog\n31 my read.db add\n240 my read.db open\n"
      "252 my read.db read 8192 4096\n300 my read.db datasync 0 0\n";
  ExpectReferences({
      {"version 2", second, "a:1 a:2 b:1*"},
      {"version 3", third, "my read.db:2"},
      {"appended", second + third, "a:1 a:2 b:1* my read.db:2"},
      {"with --names", second, "a:1 a:2 b:1*", {.names = true}},
      {"no first line", "5 a open\n6 a write 0 1\n", "a:0*"},
      {"asked for", "a read 0 1\n", "a:0", {.format = TraceFormat::kFio}},
  });
  ExpectNotes({{"named",
                third,
                "read as fio's iolog, in pages of 8192 bytes",
                {.page_size = 8192}}});
  ExpectErrors({
      {"version 4", "fio version 4 iolog\n",
       "t:1: an iolog has version 2 or 3"},
      {"cut short", third + "310 a read 0", "t:6: '310 a read 0' is no line"},
      {"an unknown action", second + "a copy 0 1\n",
       "t:12: 'a copy 0 1' is no"},
      {"absurd", second + "a read 0 99999999999\n",
       "t:12: the size 99999999999"},
  });
}

std::string BlockEvent(const std::string& rest, const char* device = "259,0 ") {
  return device + ("   3       12     1.000200300  4410  " + rest + "\n");
}

TEST(BlkparseTest, CountsEachRequestOnce) {
  const std::string issued = BlockEvent("D   R 16 + 16 [my db]");
  const std::string completed = BlockEvent("C   R 16 + 16 (  912) [0]");
  const std::string merged =
      BlockEvent("A   R 16 + 8 <- (259,1) 8") +
      BlockEvent("Q   R 16 + 8 [my db]") + BlockEvent("G   R 16 + 8 [my db]") +
      BlockEvent("P   N [my db]") + BlockEvent("Q  RA 24 + 8 [my db]") +
      BlockEvent("M  RA 24 + 8 [my db]") + BlockEvent("U   N [my db] 1") +
      issued + completed;
  const std::string without_data =
      BlockEvent("Q FWS [jbd2/sda1-8]") +
      BlockEvent("Q  DS 0 + 8388608 [fstrim]") +
      BlockEvent("Q   R 36 (12 00 00 00 24 00 ..) [scsi_id]") +
      BlockEvent("m   N bfq4410 insert request");
  const std::string summary =
      "my db (4410)\n Reads Queued:  2,  8KiB\t Writes Queued:  0,  0KiB\n"
      "CPU3 (nvme0n1):\n Read depth:  1\n\nThroughput (R/W): 8KiB/s / 0KiB/s\n"
      "Events (nvme0n1): 9 entries\nSkips: 0 forward (0 -   0.0%)\n";
  const std::string pages = "259,0:2 259,0:3";
  ExpectReferences({
      {"all events", merged, pages},
      {"no data", without_data + merged, pages},
      {"summaries", "Input file nvme0n1.blktrace.3 added\n" + merged + summary,
       pages},
      {"only issued", issued + completed, pages},
      {"only completed", completed + BlockEvent("C FWS 77 [0]"), pages},
      {"two disks", merged + BlockEvent("Q FWFS 16 + 1 [db]", "  8,16"),
       pages + " 8,16:2*"},
      {"as blocks", merged, pages, {.format = TraceFormat::kBlocks}},
      {"with a column", merged, pages, {.column = "8"}},
  });
  const std::string form = "read as blkparse's output, in pages of 4096 bytes";
  ExpectNotes({
      {"named", merged, form},
      {"another event", issued,
       form +
           "\nthere are no Q events at the start, so its D events are counted"},
      {"a flag",
       merged,
       form + "; the flags for tables do not apply to it",
       {.column = "8"}},
  });
  for (const std::string& line :
       {BlockEvent("Q   R 16"), BlockEvent("Q   R 16 + 1"),
        BlockEvent("Q   R 16 8 [db]"), std::string("259,0 3 12\n"),
        std::string("oops\n")}) {
    EXPECT_THAT(Read(merged + line),
                testing::MatchesRegex("t:10: .* is no whole line.*"));
  }
  ExpectErrors(
      {{"not yet parsed", "\7tae and so on", "t:1: this is blktrace's binary"},
       {"absurd", BlockEvent("Q   R 0 + 4294967295 [db]"), "t:1: the size"}});
}

TEST(StraceTest, ReadsEveryWayOfPrintingACall) {
  for (const char* start :
       {"", "4601  ", "[pid  4601] ", "4601 17:23:59.146438 ",
        "1700000000.146438 ",
        "4601<(sd-pam)>      0.000164 [  17] [00007f25fecc6b9a] "}) {
    EXPECT_EQ(
        Read(absl::StrCat(
            start, "pread64(3</a>, \"\\6\\0\"..., 8192, 4096) = 8192\n", start,
            "pwrite64(4</b>, \"x\", 1, 4096)    = 1 <0.000040>\n")),
        "/a:1 /a:2 /b:1*")
        << start;
  }
  ExpectReferences({
      {"data like a call",
       R"(pwrite64(3</a, (b)>, "x\", 5, 6) = 7", 13, 8192) = 13)",
       "/a, (b):2*"},
      {"deleted", R"(pread64(3</a>(deleted), ""..., 10, 0) = 10)", "/a:0"},
      {"a device", R"(pread64(3</dev/sda<block 8:0>>, ""..., 1, 0) = 1)",
       "/dev/sda:0"},
      {"raw", "pread64(0x3, 0x7ffef11f74b0, 0x310, 0x2000) = 0x310", "0x3:2"},
      {"vectors",
       R"(preadv(3</a>, [{iov_base="a", iov_len=1}, {iov_base=""..., iov_len=4096}], 2, 4096) = 4097
pwritev2(3</a>, [...], 2, 0, RWF_DSYNC|RWF_HIPRI) = 3)",
       "/a:1 /a:2 /a:0*"},
  });
}

TEST(StraceTest, CountsTheBytesThatWereMoved) {
  EXPECT_EQ(Read(R"(pread64(3</a>, "ab", 65536, 4096) = 2
pread64(3</a>, "", 4096, 1000000) = 0
pread64(99, 0x7f03320265d0, 10, 0) = -1 EBADF (Bad file descriptor)
--- SIGCHLD {si_signo=SIGCHLD, si_code=CLD_EXITED} ---
write(1, "pread64(3, 0, 1, 0) = 1", 23) = 23
strace: Process 4609 attached
pread64(3</a>,  <unfinished ...>) = ?
+++ killed by SIGKILL +++
pread64(3</a>,  <detached ...>)"),
            "/a:1");
}

TEST(StraceTest, JoinsTheHalvesOfACall) {
  ExpectReferences({
      {"two threads", R"(7  pwrite64(3</a>, "z"..., 4096, 8192 <unfinished ...>
8  pread64(4</b>,  <unfinished ...>
8  <... pread64 resumed>"f(z"..., 4096, 4096) = 4096
7  <... pwrite64 resumed>)           = 4096)",
       "/b:1 /a:2*"},
      {"the last one left", R"([pid     7] pread64(4</b>,  <unfinished ...>
[pid     8] +++ exited with 0 +++
<... pread64 resumed>"z", 1, 4096) = 1)",
       "/b:1"},
  });
}

TEST(StraceTest, FollowsDescriptorsAndSaysWhatItCannotKnow) {
  const std::string read = "pread64(3, \"a\", 1, 0) = 1\n";
  const std::string reopened =
      read + "openat(AT_FDCWD, \"a.db\", O_RDWR|O_CREAT, 0644) = 3\n" +
      "open(\"gone\", O_RDONLY) = -1 ENOENT (No such file or directory)\n" +
      read;
  ExpectReferences({
      {"reopened", reopened, "3:0 a.db:0"},
      {"a long start", Repeat("brk(NULL)     = 0x1f95000\n", 1100) + read,
       "3:0"},
      {"a table of calls", "page,call\n7,pread64(3) = 1\n", "7"},
  });
  const std::string form = "read as strace's output, in pages of 4096 bytes\n";
  const std::string no_offset =
      "a call without an offset, such as read or write, is left out, first on "
      "line ";
  ExpectNotes({
      {"no names", reopened,
       form + "the calls do not name their files, so files that share a "
              "descriptor may be merged; record with strace -y"},
      {"half a call", "7 <... pread64 resumed>\"z\", 1, 0) = 1\n",
       form + "a call that is resumed but was never begun is left out, first "
              "on line 1"},
      {"no offset",
       "preadv2(3</a>, [...], 2, -1, 0) = 30\nread(3</a>, \"a\", 1) = 1\n",
       form + no_offset + "1"},
      {"a plain write",
       "pread64(3</a>, \"a\", 1, 0) = 1\nwrite(3</a>, \"a\", 1) = 1\n",
       form + no_offset + "2"},
  });
  ExpectErrors({
      {"cut short", read + "pread64(3, \"a\", 1, 40",
       "t:2: the call of pread64 has no result"},
      {"no offset", read + "pread64(3) = 1", "t:2: the offset '' is no whole"},
      {"absurd", read + "pread64(3, \"\", 1, 0) = 99999999999",
       "t:2: the size"},
  });
}

}  // namespace
}  // namespace bpool::trace_cases
