// What changes a pool from outside its fetches: resizing and warming up.

#include <string>
#include <vector>

#include "bpool/bufferpool/warm_up.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

TEST(ResizeTest, ShrinkingKeepsTheHotPagesAndTheChanges) {
  const TestPool pool({.frames = 100, .max_frames = 400}, 400);
  ASSERT_OK(pool->Resize(400));
  for (size_t page = 0; page < 400; ++page) ASSERT_OK(pool.Put(page, page + 1));
  for (size_t page = 0; page < 30; ++page) ASSERT_OK(pool.Get(page));
  EXPECT_EQ(pool->Stats().evictions, 0);

  ASSERT_OK(pool->Resize(50));
  EXPECT_EQ(pool->Stats().resident, 50);
  EXPECT_EQ(pool.CountResident(0, 30), 30);
  for (size_t page = 0; page < 400; ++page)
    ASSERT_EQ(Must(pool.Get(page)), page + 1);
  EXPECT_EQ(pool->Stats().resident, 50);
}

TEST(ResizeTest, ARefusedSizeChangesNothing) {
  const TestPool pool({.frames = 4}, 4);
  EXPECT_ERROR(pool->Resize(0), kInvalidArgument, "the range is 1 to 4");
  EXPECT_ERROR(pool->Resize(5), kInvalidArgument, "max_frames");
  const PinGuard first = Must(pool->FetchPinned(pool.id(0)));
  const PinGuard second = Must(pool->FetchPinned(pool.id(1)));
  EXPECT_ERROR(pool->Resize(1), kResourceExhausted, "pinned");
  EXPECT_EQ(pool->Stats().frames, 4);
  EXPECT_OK(pool->Resize(2));
}

TEST(WarmUpTest, ANewPoolGetsTheOldOnesPages) {
  const TempDir dir;
  TestPool pool({.frames = 100}, 1000);
  for (size_t page = 500; page < 600; ++page) ASSERT_OK(pool.Get(page));
  for (size_t page = 590; page < 600; ++page) ASSERT_OK(pool.Get(page));
  for (int i = 0; i < 2; ++i)
    ASSERT_OK(SaveResidentPages(*pool, pool.file(), dir.Path("list")));
  ASSERT_OK(pool->DeletePage(pool.id(500)));

  pool.Reopen();
  const uint64_t ios = pool.disk().io_count();
  EXPECT_EQ(Must(WarmUp(*pool, pool.file(), dir.Path("list"))), 99);
  EXPECT_EQ(pool.CountResident(501, 600), 99);
  EXPECT_EQ(pool.disk().io_count() - ios, 1);

  pool.Reopen();
  ASSERT_OK(pool->Resize(10));
  EXPECT_EQ(Must(WarmUp(*pool, pool.file(), dir.Path("list"))), 10);
  EXPECT_EQ(pool.CountResident(590, 600), 10);
}

TEST(WarmUpTest, NamesWhatIsWrongWithAList) {
  const TempDir dir;
  const TestPool pool({.frames = 10}, 10);
  const std::string head = "# bpool resident pages, format 1\r\n";
  const auto warm = [&](const std::string& text) {
    return WarmUp(*pool, pool.file(), dir.Write("list", text));
  };
  EXPECT_ERROR(WarmUp(*pool, pool.file(), dir.Path("none")), kNotFound, "none");
  EXPECT_ERROR(warm(head + "1\nx\n"), kInvalidArgument,
               "list:3: not a page number");
  EXPECT_ERROR(warm(head + std::string(1000, '1')), kInvalidArgument, "list:2");
  EXPECT_EQ(Must(warm(head + "1\r\n\r\n 2")), 2);
  EXPECT_EQ(Must(warm("\xEF\xBB\xBF" + head + "3\r\"4\"\r")), 2);
  EXPECT_ERROR(warm("\xFF\xFE#"), kInvalidArgument, "UTF-16");
  EXPECT_ERROR(warm("precious"), kInvalidArgument, "its first line is not");
  EXPECT_ERROR(SaveResidentPages(*pool, pool.file(), dir.Path("list")),
               kInvalidArgument, "not a list");
  EXPECT_EQ(dir.Read("list"), "precious");
}

}  // namespace
}  // namespace bpool
