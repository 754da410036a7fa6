#include <atomic>
#include <cstdlib>
#include <random>
#include <string>

#include "bpool/tests/support/pool_fixture.h"

namespace {
std::atomic<size_t> allocations = 0;
std::atomic<size_t> allocated_bytes = 0;
}  // namespace

[[gnu::noinline]] void* operator new(size_t size) {
  ++allocations;
  allocated_bytes += size;
  return std::malloc(size);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, size_t /*size*/) noexcept {
  std::free(memory);
}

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
    const size_t before = allocations;
    ASSERT_GT(before, 0);
    work();
    EXPECT_EQ(allocations, before) << policy;
  }
}

TEST(AllocationTest, AdaptiveTakesAtMost200BytesAFrame) {
  for (const size_t frames : {1000U, 4097U, 300'000U}) {
    const size_t before = allocated_bytes;
    const auto replacer = Must(MakeReplacer("adaptive"));
    replacer->SetCapacity(frames);
    const size_t bytes = allocated_bytes - before;
    EXPECT_GT(bytes, frames);
    EXPECT_LE(bytes, 200 * frames) << frames;
  }
}

}  // namespace
}  // namespace bpool
