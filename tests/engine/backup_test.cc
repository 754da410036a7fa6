// Backups. The model test and the crash test have them too.

#include <filesystem>
#include <string>

#include "bpool/tests/engine/store_helpers.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

ptrdiff_t FilesIn(const TempDir& dir) {
  return std::distance(std::filesystem::directory_iterator(dir.Path("")), {});
}

TEST(BackupTest, WritesAheadOfTheCopyAndBehindItDoNotShow) {
  const auto store = NewMemoryStore();
  Workload workload(2, 300);
  Model model;
  for (int i = 0; i < 400; ++i) {
    const Write write = workload.Next();
    ASSERT_OK(write.ApplyTo(*store));
    write.ApplyTo(model);
  }
  const Model at_start = model;

  const TestDisks disks;
  const auto copy = Must(disks.Open());
  int rounds = 0;
  disks.pages->SetInjector([&](const Io&) {
    ++rounds;
    RunThreads(1, [&](size_t) {
      for (int i = 0; i < 3; ++i) {
        const Write write = workload.NextOrBatch();
        EXPECT_OK(write.ApplyTo(*store));
        write.ApplyTo(model);
      }
    });
    return Fault{};
  });
  ASSERT_OK(store->Backup(*copy));
  disks.SetInjector(nullptr);
  EXPECT_GT(rounds, 20);
  ExpectHolds(*copy, at_start);
  ExpectHolds(*store, model);
  EXPECT_ERROR(store->Backup(*copy), kFailedPrecondition, "no records");
}

TEST(BackupTest, TheCopyIsOneSmallFileWithTheSamePermissions) {
  namespace fs = std::filesystem;
  const TempDir dir;
  const auto store = Must(Store::Open(dir.Path("store")));
  const auto permissions =
      fs::perms::owner_read | fs::perms::owner_write | fs::perms::group_read;
  fs::permissions(dir.Path("store"), permissions);
  PutAll(*store, Numbered(100, 50'000));
  PutAll(*store, Numbered(100));
  ASSERT_OK(store->Backup(dir.Path("copy")));
  ASSERT_OK(store->Close());
  EXPECT_EQ(FilesIn(dir), 2);
  EXPECT_EQ(fs::status(dir.Path("copy")).permissions(), permissions);
  EXPECT_LT(fs::file_size(dir.Path("copy")),
            fs::file_size(dir.Path("store")) / 20);
  ExpectHolds(*Must(Store::Open(dir.Path("copy"))), Numbered(100));
}

TEST(BackupTest, ItOverwritesNothingAndLeavesNothingAfterAnError) {
  const TempDir dir;
  const TestDisks disks;
  const auto store = Must(disks.Open());
  EXPECT_ERROR(store->Backup(*store), kFailedPrecondition, "another store");
  PutAll(*store, Numbered(2000));
  for (const char* name :
       {"copy", "copy-wal", "copy-partial", "copy-partial-wal"}) {
    dir.Write(name, "mine");
    EXPECT_ERROR(store->Backup(dir.Path("copy")), kAlreadyExists, name);
    EXPECT_EQ(FilesIn(dir), 1);
    EXPECT_EQ(dir.Read(name), "mine");
    std::filesystem::remove(dir.Path(name));
  }
  disks.pages->FailAll(Io::Kind::kRead, absl::InternalError("bad"));
  EXPECT_ERROR(store->Backup(dir.Path("copy")), kInternal, "bad");
  disks.SetInjector(nullptr);
  EXPECT_EQ(FilesIn(dir), 0);
}

}  // namespace
}  // namespace bpool
