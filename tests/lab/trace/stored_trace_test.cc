#include "bpool/lab/internal/trace/stored_trace.h"

#include <algorithm>
#include <string>
#include <vector>

#include "bpool/lab/internal/workload/workload.h"
#include "bpool/tests/lab/read_all.h"
#include "bpool/tests/support/status_matchers.h"
#include "gtest/gtest.h"

namespace bpool::internal {
namespace {

TEST(StoredTraceTest, EveryPassGivesTheOriginal) {
  const std::string workload =
      "lookups-with-scans:pages=3:hints=on:writes=0.5:requests=140000";
  const StoredTrace stored =
      Must(StoredTrace::Store(*Must(MakeWorkload(workload))));
  EXPECT_EQ(stored.requests(), 140'000U);
  EXPECT_TRUE(std::ranges::equal(stored.pages(),
                                 std::vector{PageId(0), PageId(1), PageId(2)}));
  const std::vector<Reference> original =
      Must(ReadAll(*Must(MakeWorkload(workload))));
  EXPECT_TRUE(Must(ReadAll(*stored.Open())) == original);
  EXPECT_TRUE(Must(ReadAll(*stored.Open())) == original);
}

}  // namespace
}  // namespace bpool::internal
