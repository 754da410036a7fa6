// Where a store's log is, who may read it, and whose it is.

#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <string>

#include "bpool/engine/salvage.h"
#include "bpool/tests/engine/store_helpers.h"
#include "bpool/tests/support/child_process.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

namespace fs = std::filesystem;

class StoreFilesTest : public testing::Test {
 protected:
  StoreFilesTest() {
    fs::create_directory(dir_.Path("a"));
    fs::create_directory(dir_.Path("b"));
  }

  void PutAndCrash(const std::string& name, const std::string& value) const {
    EXPECT_TRUE(SucceedsInChild([&] {
      const auto store = Must(Store::Open(dir_.Path(name)));
      EXPECT_OK(store->Put("key", value));
      EndChild();
    }));
  }

  void ExpectValue(const std::string& name, const std::string& value) const {
    ExpectHolds(*Must(Store::Open(dir_.Path(name))), {{"key", value}});
  }

  TempDir dir_;
};

TEST_F(StoreFilesTest, TheLogIsBesideTheFileThatLinksLeadTo) {
  fs::create_symlink("../a/store", dir_.Path("b/link"));  // Leads nowhere yet.
  fs::create_symlink("b/link", dir_.Path("link"));
  EXPECT_ERROR(Store::Open(dir_.Path("link"), {.mode = OpenMode::kCreateNew}),
               kAlreadyExists, "exists");
  PutAndCrash("link", "1");
  EXPECT_TRUE(fs::equivalent(Must(StoreLogPath(dir_.Path("link"))),
                             dir_.Path("a/store-wal")));
  ExpectValue("a/store", "1");
  PutAndCrash("a/store", "2");
  ExpectValue("b/link", "2");

  fs::create_symlink("loop", dir_.Path("loop"));
  EXPECT_ERROR(Store::Open(dir_.Path("loop")), kUnavailable, "symbolic links");
}

TEST_F(StoreFilesTest, TheLogGetsTheStoresPermissionsAndOwner) {
  const std::string path = dir_.Path("store");
  PutAndCrash("store",
              "1");  // So the first round finds a log, and the next none.
  for (const mode_t mode : {0600U, 0640U, 0666U}) {
    ASSERT_EQ(chmod(path.c_str(), mode), 0);
    const bool given_away = chown(path.c_str(), 1234, 5678) == 0;
    const auto store = Must(Store::Open(path));
    struct stat log = {};
    ASSERT_EQ(stat((path + "-wal").c_str(), &log), 0);
    EXPECT_EQ(log.st_mode & 0777, mode);
    EXPECT_EQ(log.st_uid == 1234 && log.st_gid == 5678, given_away);
  }
}

TEST_F(StoreFilesTest, AfterAChdirItClosesItsOwnLog) {
  PutAndCrash("b/store", "b");
  EXPECT_TRUE(SucceedsInChild([&] {
    fs::current_path(dir_.Path("a"));
    const auto store = Must(Store::Open("store"));
    fs::current_path(dir_.Path("b"));
    EXPECT_OK(store->Close());
  }));
  EXPECT_FALSE(fs::exists(dir_.Path("a/store-wal")));
  ExpectValue("b/store", "b");
}

TEST_F(StoreFilesTest, AfterItsFolderIsRenamedItClosesItsOwnLog) {
  PutAndCrash("b/store", "b");
  const auto store = Must(Store::Open(dir_.Path("a/store")));
  fs::rename(dir_.Path("a"), dir_.Path("old"));
  fs::rename(dir_.Path("b"), dir_.Path("a"));
  ASSERT_OK(store->Close());
  EXPECT_FALSE(fs::exists(dir_.Path("old/store-wal")));
  ExpectValue("a/store", "b");
}

TEST_F(StoreFilesTest, ALogThatHasTakenItsLogsNameIsLeftAlone) {
  PutAndCrash("b/store", "b");
  const auto store = Must(Store::Open(dir_.Path("a/store")));
  fs::rename(dir_.Path("b/store"), dir_.Path("a/store"));
  fs::rename(dir_.Path("b/store-wal"), dir_.Path("a/store-wal"));
  ASSERT_OK(store->Close());
  ExpectValue("a/store", "b");
}

TEST_F(StoreFilesTest, ALogWithoutItsStoreIsNotDiscarded) {
  PutAndCrash("store", "old");
  ExpectValue("store", "old");
  const std::string backup = dir_.Read("store");
  PutAndCrash("store", "new");
  fs::rename(dir_.Path("store"), dir_.Path("moved"));

  const std::string path = dir_.Path("store");
  EXPECT_ERROR(Store::Open(path), kFailedPrecondition, "holds records");
  EXPECT_FALSE(fs::exists(path));
  dir_.Write("store", backup);
  EXPECT_ERROR(Store::Open(path), kFailedPrecondition, "holds records");
  EXPECT_EQ(dir_.Read("store"), backup);
  EXPECT_THAT(Must(CheckPagesAndLog(path, [](const std::string&) {})).warnings,
              testing::Contains(testing::HasSubstr("holds records")));

  fs::rename(dir_.Path("moved"), path);
  ExpectValue("store", "new");
}

TEST(StoreDisksTest, TheLogOfAClosedStoreMayServeAnother) {
  const TestDisks first;
  ASSERT_OK(Must(first.Open())->Put("key", "value"));
  EXPECT_OK(Store::Open(TestDisks().pages, first.log));
}

}  // namespace
}  // namespace bpool
