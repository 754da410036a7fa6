#include <random>
#include <string>

#include "bpool/tests/support/failing_allocations.h"
#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

TEST(AllocationTest, HitsAndCleanMissesAllocateNothingAfterWarmUp) {
  for (const std::string& policy : ReplacerNames()) {
    const auto pool = Must(BufferPool::Create(
        {.frames = 100, .policy = policy, .track_pins = false}));
    auto pages = Must(PageFile::Open(std::make_shared<MemoryDiskManager>()));
    while (Must(pages->Allocate()) < 1000) {
    }
    const FileId file = Must(pool->AttachFile(std::move(pages)));
    std::mt19937 random(1);
    const auto work = [&] {
      for (int i = 0; i < 20'000; ++i) {
        const auto page =
            static_cast<PageNumber>(random() % (i % 2 == 0 ? 50 : 1000));
        Must(pool->FetchShared({file, page}));
      }
    };
    work();
    const size_t before = AllocationCount();
    ASSERT_GT(before, 0);
    work();
    EXPECT_EQ(AllocationCount(), before) << policy;
  }
}

TEST(AllocationTest, AdaptiveTakesAtMost200BytesAFrame) {
  for (const size_t frames : {1000U, 4097U, 300'000U}) {
    const size_t before = AllocatedBytes();
    const auto replacer = Must(MakeReplacer("adaptive"));
    replacer->SetCapacity(frames);
    const size_t bytes = AllocatedBytes() - before;
    EXPECT_GT(bytes, frames);
    EXPECT_LE(bytes, 200 * frames) << frames;
  }
}

}  // namespace
}  // namespace bpool
