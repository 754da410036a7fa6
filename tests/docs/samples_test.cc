// Runs each block of C++ in the manual. extract_samples.sh puts them into the
// files that are included here. A test gives its block the variables that the
// page speaks of, and checks what the block has done.

#include <sqlite3.h>

#include <cstring>
#include <filesystem>
#include <iostream>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "bpool/bufferpool/buffer_pool.h"
#include "bpool/bufferpool/scan.h"
#include "bpool/bufferpool/trace_recorder.h"
#include "bpool/bufferpool/warm_up.h"
#include "bpool/engine/store.h"
#include "bpool/lab/conformance.h"
#include "bpool/replacer/frame_list.h"
#include "bpool/sqlite/page_cache.h"
#include "bpool/storage/errors.h"
#include "bpool/storage/faulty_disk_manager.h"
#include "bpool/storage/memory_disk_manager.h"
#include "bpool/tests/support/status_matchers.h"
#include "bpool/tests/support/temp_dir.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

// Outside the namespace bpool, as a reader's program is.
namespace {

using bpool::Must;
using testing::ElementsAre;
using testing::HasSubstr;

namespace readme {
#include "manual/readme_use_it_in_a_program.cpp"
}  // namespace readme

#include "manual/policies_write_your_own_policy.cpp"

// The samples name their files without a folder.
class ManualSampleTest : public testing::Test {
 protected:
  void SetUp() override {
    std::filesystem::current_path(dir.Path(""));
    testing::internal::CaptureStdout();
  }
  void TearDown() override {
    Printed();
    std::filesystem::current_path(home);
  }

  const std::string& Printed() {
    if (!printed) printed = testing::internal::GetCapturedStdout();
    return *printed;
  }

  const std::filesystem::path home = std::filesystem::current_path();
  const bpool::TempDir dir;
  std::optional<std::string> printed;
};

// Has a pool with a file of three pages, whose first bytes are 1, 2 and 3.
class ManualPoolTest : public ManualSampleTest {
 protected:
  void SetUp() override {
    ManualSampleTest::SetUp();
    file = Must(pool->OpenFile("pages.db"));
    for (int i = 1; i <= 3; ++i)
      Must(pool->NewPage(file)).mutable_data()[0] = static_cast<std::byte>(i);
  }

  int FirstByteOf(bpool::PageId id) const {
    return static_cast<int>(Must(pool->FetchShared(id)).data()[0]);
  }
  void Use(std::span<const std::byte> page) {
    used.push_back(static_cast<int>(page[0]));
  }

  std::unique_ptr<bpool::BufferPool> pool =
      Must(bpool::BufferPool::Create({.frames = 64}));
  bpool::FileId file;
  std::vector<int> used;
};

TEST_F(ManualSampleTest, TheReadme) {
  EXPECT_EQ(readme::main(), 0);
  EXPECT_EQ(Printed(), "hello\n");
}

TEST_F(ManualSampleTest, OpenAPoolAndCloseIt) {
#include "manual/pool_open_a_pool_and_a_file.cpp"
  Must(pool->NewPage(file));
#include "manual/pool_save_and_close.cpp"
  EXPECT_OK(status);
  EXPECT_EQ(Must(bpool::PageFile::Open("table.db"))->page_count(), 1U);
}

TEST_F(ManualPoolTest, CreateChangeAndRead) {
#include "manual/pool_create_change_and_read_a_page.cpp"
  EXPECT_EQ(Printed(), "43\n");
  EXPECT_OK(pool->Close());
}

TEST_F(ManualPoolTest, ReadWithoutALatch) {
  const bpool::PageId id(file, 1);
#include "manual/pool_read_without_a_latch.cpp"
  EXPECT_EQ(first, std::byte{2});
}

TEST_F(ManualPoolTest, BoundAWait) {
  const bpool::PageId id(file, 1);
  const bpool::ExclusiveGuard in_the_way = Must(pool->FetchExclusive(id));
#include "manual/pool_limit_how_long_a_fetch_waits.cpp"
  EXPECT_EQ(Printed(), "busy\n");
}

TEST_F(ManualPoolTest, Scan) {
#include "manual/pool_scan_a_table.cpp"
  EXPECT_THAT(used, ElementsAre(1, 2, 3));
}

TEST_F(ManualPoolTest, BulkLoad) {
#include "manual/pool_load_a_table.cpp"
  EXPECT_EQ(FirstByteOf({file, 1002}), 1);
}

TEST_F(ManualPoolTest, FetchMany) {
#include "manual/pool_fetch_many_pages_at_once.cpp"
  EXPECT_OK(status);
  EXPECT_THAT(used, ElementsAre(3, 1, 2));
}

TEST_F(ManualPoolTest, RawFile) {
  std::string content(4097, 'a');
  content.back() = 'b';
  dir.Write("existing.db", content);
#include "manual/pool_use_your_own_file_format.cpp"
  EXPECT_EQ(FirstByteOf({raw, 1}), 'b');
}

TEST_F(ManualPoolTest, WarmUp) {
#include "manual/pool_warm_up_after_a_restart.cpp"
  EXPECT_OK(status);
  EXPECT_OK(pool->Close());
  pool = Must(bpool::BufferPool::Create({.frames = 64}));
  file = Must(pool->OpenFile("pages.db"));
#include "manual/pool_warm_up_after_a_restart_2.cpp"
  EXPECT_EQ(loaded, 3U);
}

TEST_F(ManualSampleTest, Advice) {
#include "manual/pool_choose_the_pool_s_size.cpp"
  const bpool::FileId file = Must(pool->OpenTemporaryFile("."));
  Must(pool->AllocatePages(file, 10));
  for (bpool::PageNumber i = 0; i < 10'000; ++i)
    Must(pool->FetchShared({file, i % 10}));
#include "manual/pool_choose_the_pool_s_size_2.cpp"
  EXPECT_EQ(Printed(), "now 0.001, with twice the frames 0.001\n");
}

TEST_F(ManualPoolTest, LogBeforeData) {
  struct {
    bpool::Lsn Append(const std::string& /*record*/) { return ++end; }
    absl::Status SyncUpTo(bpool::Lsn lsn) {
      synced = lsn;
      return absl::OkStatus();
    }
    bpool::Lsn end = 0;
    bpool::Lsn synced = 0;
  } log;
#include "manual/durability_keep_a_write_ahead_log.cpp"
  const bpool::PageId id = Must(pool->NewPage(logged)).id();
  {
#include "manual/durability_keep_a_write_ahead_log_2.cpp"
  } EXPECT_EQ(log.synced, 0U);
  EXPECT_OK(pool->Close());
  EXPECT_EQ(log.synced, 1U);
}

TEST_F(ManualPoolTest, Recover) {
  struct Record {
    void ApplyTo(std::span<std::byte> data) const { data[0] |= bit; }
    bpool::PageId page;
    bpool::Lsn lsn = 0;
    std::byte bit{};
  };
  for (const Record& record :
       {Record{{file, 0}, 2, std::byte{8}}, Record{{file, 0}, 1, std::byte{16}},
        Record{{file, 7}, 3, std::byte{32}}}) {
#include "manual/durability_recover_from_the_log.cpp"
  }
  EXPECT_EQ(FirstByteOf({file, 0}), 1 + 8);
  EXPECT_EQ(FirstByteOf({file, 7}), 32);
}

TEST_F(ManualSampleTest, CutThePower) {
  const auto work_until_an_error = [](const auto& disk) {
    const auto pages = Must(bpool::PageFile::Open(disk));
    while (pages->Allocate().ok() && pages->Sync().ok()) {
    }
  };
#include "manual/durability_test_your_engine_against_a_failing_disk.cpp"
  EXPECT_GT(recovered->page_count(), 0U);
}

TEST_F(ManualSampleTest, TheStore) {
#include "manual/engine_put_and_get.cpp"
  EXPECT_OK(status);
#include "manual/engine_write_several_keys_at_once.cpp"
  EXPECT_OK(status);
#include "manual/engine_go_through_the_records_in_order.cpp"
  EXPECT_EQ(Printed(), "red\ncherry is red\nbanana is yellow\n");
#include "manual/engine_back_up_and_shrink.cpp"
  EXPECT_OK(status);
  EXPECT_EQ(Must(Must(bpool::Store::Open("copy.db"))->Verify()).records, 2U);
}

TEST_F(ManualSampleTest, APolicyOfYourOwn) {
#include "manual/policies_write_your_own_policy_2.cpp"
  EXPECT_OK(pool->Close());
  EXPECT_OK(bpool::CheckConformance([] { return std::make_unique<Fifo>(); }));
}

TEST_F(ManualSampleTest, RecordAPool) {
#include "manual/traces_record_your_own_pool.cpp"
  Must(pool->NewPage(Must(pool->OpenFile("table.db"))));
  EXPECT_OK(recorder->Close());
  EXPECT_THAT(dir.Read("app.trace"), HasSubstr("W "));
}

// Returns whether SQLite can run a few statements on a file.
bool UseSqlite() {
  sqlite3* db = nullptr;
  sqlite3_open("app.db", &db);
  const int result = sqlite3_exec(db, "CREATE TABLE t(a); SELECT * FROM t",
                                  nullptr, nullptr, nullptr);
  sqlite3_close(db);
  sqlite3_shutdown();
  return result == SQLITE_OK;
}

TEST_F(ManualSampleTest, SqliteCache) {
#include "manual/sqlite_install_the_cache.cpp"
  EXPECT_OK(status);
  EXPECT_TRUE(UseSqlite());
}

TEST_F(ManualSampleTest, RecordSqlite) {
#include "manual/sqlite_record_a_trace.cpp"
  EXPECT_OK(status);
  EXPECT_TRUE(UseSqlite());
  EXPECT_OK(recorder->Close());
  EXPECT_THAT(dir.Read("app.trace"), HasSubstr("R 1"));
}

}  // namespace
