// What a replacer hears of writes, and how it steers the background writer.

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "bpool/bufferpool/internal/pool_parts.h"
#include "bpool/replacer/frame_list.h"
#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

// FIFO that notes each hit as 'r' or 'w', OnDirty as 'D' and OnClean as 'C'. It
// has the background writer clean only the page that came in last.
class ListeningFifo final : public Replacer {
 public:
  ListeningFifo(std::string& heard, QuietPeriod quiet)
      : heard_(heard), quiet_(quiet) {}

  void SetCapacity(size_t frames) override { queue_.Reserve(frames); }
  void OnAdmit(const Access& access) override { queue_.Push(access.frame); }
  QuietPeriod OnHit(const Access& access) override {
    heard_ += access.is_write ? 'w' : 'r';
    return quiet_;
  }
  void OnDirty(FrameId /*frame*/) override { heard_ += 'D'; }
  void OnClean(FrameId /*frame*/) override { heard_ += 'C'; }
  void OnRemove(FrameId frame, Removal /*why*/) override {
    queue_.Remove(frame);
  }
  FrameId ChooseVictim(PageId /*incoming*/, CanEvict can_evict) override {
    return queue_.FindVictim(can_evict);
  }
  std::optional<size_t> ChoosePagesToClean(std::span<FrameId> frames) override {
    frames[0] = FrameId{20};
    return 1;
  }

 private:
  std::string& heard_;
  const QuietPeriod quiet_;
  FrameList queue_;
};

class WriteKnowledgeTest : public testing::Test {
 protected:
  // Makes a pool that holds page 0, and has heard of one hit on it.
  TestPool MakePool(QuietPeriod quiet) {
    heard_.clear();
    TestPool pool({.frames = 40,
                   .make_replacer =
                       [this, quiet] {
                         return std::make_unique<ListeningFifo>(heard_, quiet);
                       }},
                  50);
    Must(pool.Get(0));
    Must(pool.Get(0));
    EXPECT_EQ(Heard(pool), "r");
    return pool;
  }

  // Since the last call.
  std::string Heard(const TestPool& pool) {
    internal::PoolParts::Of(*pool).state.DrainHits();
    return std::exchange(heard_, "");
  }

 private:
  std::string heard_;
};

TEST_F(WriteKnowledgeTest, AQuietPeriodDropsWritesUnlessAskedNotTo) {
  for (const bool except_writes : {false, true}) {
    const TestPool pool = MakePool({100, except_writes});
    for (int i = 0; i < 2; ++i) {
      ASSERT_OK(pool.Get(0));
      ASSERT_OK(pool.Put(0, 7));
    }
    ASSERT_OK(Must(pool->FetchPinned(pool.id(0))).LatchExclusive());
    EXPECT_EQ(Heard(pool), except_writes ? "wwD" : "");
  }
}

TEST_F(WriteKnowledgeTest, ACleaningIsReportedAndEndsTheQuietPeriod) {
  const TestPool pool = MakePool({100});
  ASSERT_OK(pool.Put(0, 7));
  ASSERT_OK(pool->FlushAll());
  EXPECT_EQ(Heard(pool), "C");
  ASSERT_OK(pool.Put(0, 8));
  EXPECT_EQ(Heard(pool), "w");
}

TEST_F(WriteKnowledgeTest, TheLastWordOnAPageIsRight) {
  const TestPool pool = MakePool({});
  EXPECT_TRUE(Must(pool->FetchShared(pool.id(0))).TryUpgrade());
  EXPECT_EQ(Heard(pool), "rD");

  // The flush overtakes the write, which waits in the thread's log.
  ASSERT_OK(pool.Put(0, 7));
  RunThreads(1, [&](size_t) {
    EXPECT_OK(pool->FlushAll());
    EXPECT_EQ(Heard(pool), "C");
  });
  EXPECT_EQ(Heard(pool), "wC");

  Must(pool->FetchExclusive(pool.id(1))).ReleaseUnchanged();
  EXPECT_EQ(Heard(pool), "C");
}

TEST_F(WriteKnowledgeTest, AFailedWriteIsNoCleaning) {
  const TestPool pool = MakePool({});
  ASSERT_OK(pool.Put(1, 7));
  pool.disk().SetInjector([](const Io& io) {
    return io.kind == Io::Kind::kWrite
               ? Fault{.error = absl::UnavailableError("no")}
               : Fault{};
  });
  EXPECT_FALSE(pool->FlushAll().ok());
  EXPECT_EQ(Heard(pool), "");
  pool.disk().SetInjector(nullptr);
}

TEST_F(WriteKnowledgeTest, TheBackgroundWriterCleansWhatTheReplacerChooses) {
  const TestPool pool = MakePool({});
  for (size_t page = 0; page <= 40; ++page) ASSERT_OK(pool.Put(page, 7));
  ASSERT_OK(pool.CheckInvariants());  // Waits for the writer.
  for (const FrameInfo& frame : pool->Snapshot())
    EXPECT_EQ(frame.dirty, frame.frame != FrameId{20});
}

}  // namespace
}  // namespace bpool
