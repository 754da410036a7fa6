// What `sim` and `run` say of dirty pages and of other pool sizes.

#include "bpool/tests/cli/run_bpool.h"

namespace bpool {
namespace {

TEST(SimCommandTest, CsvEndsWithThePagesLeftDirty) {
  EXPECT_EQ(
      Bpool("sim scan:pages=5:writes=1 --policy lru,opt --frames 2,9 --csv")
          .out,
      "trace,policy,frames,requests,misses,miss_ratio,write_backs,dirty_at_"
      "end\n"
      "scan:pages=5:writes=1,lru,2,5,5,1.000000,3,2\n"
      "scan:pages=5:writes=1,opt,2,5,5,1.000000,3,2\n"
      "scan:pages=5:writes=1,lru,9,5,5,1.000000,0,5\n"
      "scan:pages=5:writes=1,opt,9,5,5,1.000000,0,5\n");
}

TEST(RunCommandTest, AdvisesOnOtherSizes) {
  const std::string command =
      "run loop:pages=30:requests=1000 --policy lru --frames 10 --csv";
  EXPECT_THAT(Bpool(command).out, testing::HasSubstr("requests_per_s\n"));
  const std::string out = Bpool(command + " --advise").out;
  EXPECT_THAT(out, testing::HasSubstr(
                       "_per_s,miss_ratio_half,miss_ratio_2x,miss_ratio_4x\n"));
  EXPECT_THAT(out, testing::EndsWith(",1.000000,1.000000,0.030000\n"));
}

TEST(RunCommandTest, SaysWhenItHasSeenTooLittleToAdvise) {
  const Outcome outcome = Bpool("run scan:pages=9 --frames 4 --advise --csv");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.out, testing::EndsWith(",,,\n"));
  EXPECT_THAT(outcome.err, testing::HasSubstr("too few requests"));
}

}  // namespace
}  // namespace bpool
