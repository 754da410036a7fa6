#include <sys/resource.h>

#include <array>
#include <csignal>
#include <random>
#include <string>
#include <vector>

#include "bpool/bufferpool/scan.h"
#include "bpool/bufferpool/trace_recorder.h"
#include "bpool/lab/open_trace.h"
#include "bpool/lab/simulator.h"
#include "bpool/tests/lab/read_all.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

class RecordingTest : public testing::Test {
 protected:
  void Begin(const std::string& name) {
    path_ = dir_.Path(name);
    recorder_ = Must(TraceRecorder::Create(path_));
  }
  std::vector<Reference> End() {
    EXPECT_OK(recorder_->Close());
    return Must(ReadAll(*Must(OpenTrace(path_))));
  }

  TempDir dir_;
  std::string path_;
  std::shared_ptr<TraceRecorder> recorder_;
};

TEST_F(RecordingTest, SimulatesToThePoolsOwnCounts) {
  constexpr size_t kFrames = 40;
  for (const std::string& policy : ReplacerNames()) {
    SCOPED_TRACE(policy);
    Begin(policy);
    const TestPool pool({.frames = kFrames,
                         .policy = policy,
                         .background_writer = false,
                         .recorder = recorder_},
                        200);
    std::mt19937_64 random(1);
    std::vector<Reference> asked;
    for (int i = 0; i < 3000; ++i) {
      const PageId page = pool.id(random() % (random() % 3 == 0 ? 200 : 30));
      const uint64_t kind = random() % 4;
      if (kind == 0) Must(pool->FetchExclusive(page));
      if (kind == 1) Must(pool->FetchShared(page));
      if (kind == 2) Must(pool->FetchPinned(page));
      if (kind == 3) Must(pool->FetchOptimistic(page));
      asked.push_back({.page = page, .is_write = kind == 0});
    }

    const std::vector<Reference> recorded = End();
    EXPECT_EQ(recorded, asked);
    Simulator simulator = Must(Simulator::Create(policy, kFrames));
    ASSERT_OK(simulator.Run(recorded));
    const PoolStats stats = pool->Stats();
    EXPECT_EQ(simulator.counts().requests, stats.hits + stats.misses);
    EXPECT_EQ(simulator.counts().misses, stats.misses);
  }
}

TEST_F(RecordingTest, HasThePagesThatTheCallerGotAndNoOthers) {
  Begin("trace");
  const TestPool pool({.frames = 64, .recorder = recorder_}, 40);
  pool->Prefetch(std::array{pool.id(7), pool.id(8), pool.id(30)});
  ASSERT_OK(pool.Get(8));
  ASSERT_OK(pool.Get(2));
  EXPECT_ERROR(pool.Get(99), kNotFound, "99");
  std::vector<Reference> asked = {{pool.id(8)}, {pool.id(2)}};

  // It meets resident and prefetched pages, and reads further than it goes.
  Scan scan(*pool, pool.file(), 0, 40);
  for (size_t page = 0; page < 12; ++page) {
    ASSERT_OK(scan.Next());
    asked.push_back({pool.id(page)});
  }
  asked.push_back({Must(pool->NewPage(pool.file())).id(), /*is_write=*/true});

  EXPECT_EQ(End(), asked);
  ASSERT_OK(pool.Get(2));
  EXPECT_EQ(End(), asked);
}

TEST_F(RecordingTest, KeepsEachThreadsOrder) {
  constexpr size_t kThreads = 4;
  constexpr size_t kPagesEach = 10;
  constexpr size_t kFetchesEach = 5000;
  Begin("trace");
  const TestPool pool({.frames = 35, .recorder = recorder_},
                      kThreads * kPagesEach);
  RunThreads(kThreads, [&](size_t thread) {
    for (size_t i = 0; i < kFetchesEach; ++i) {
      ASSERT_OK(pool.Get(thread * kPagesEach + i % kPagesEach));
    }
  });

  std::array<size_t, kThreads> seen = {};
  for (const Reference& reference : End()) {
    const PageNumber page = reference.page.number();
    ASSERT_EQ(page % kPagesEach, seen.at(page / kPagesEach)++ % kPagesEach);
  }
  EXPECT_THAT(seen, testing::Each(kFetchesEach));
}

TEST_F(RecordingTest, NeverOverwrites) {
  EXPECT_ERROR(TraceRecorder::Create(dir_.Write("taken", "mine")),
               kAlreadyExists, "taken");
  EXPECT_EQ(dir_.Read("taken"), "mine");
  EXPECT_ERROR(TraceRecorder::Create(dir_.Path("none/trace")), kNotFound,
               "none/trace");
}

TEST_F(RecordingTest, TheDestructorWritesWhatIsLeft) {
  Begin("trace");
  recorder_->Record(PageId(~uint64_t{0}), /*is_write=*/true);
  recorder_.reset();
  EXPECT_EQ(dir_.Read("trace"), "W 18446744073709551615\n");
}

TEST_F(RecordingTest, ReportsAFailedWriteAndLeavesWholeLines) {
  Begin("trace");
  rlimit usual = {};
  ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &usual), 0);
  const rlimit small = {.rlim_cur = 17, .rlim_max = usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &small), 0);
  for (int i = 0; i < 20'000; ++i) recorder_->Record(PageId(1234), false);
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &usual), 0);
  std::signal(SIGXFSZ, handler);

  recorder_->Record(PageId(5), false);  // Would follow a gap.
  EXPECT_ERROR(recorder_->Close(), kResourceExhausted, path_);
  EXPECT_ERROR(recorder_->Close(), kResourceExhausted, "too large");
  EXPECT_EQ(dir_.Read("trace"), "R 1234\nR 1234\n");
}

}  // namespace
}  // namespace bpool
