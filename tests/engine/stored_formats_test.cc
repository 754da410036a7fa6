// Killed stores of each format, from tests/fixtures/.

#include <filesystem>
#include <string>

#include "bpool/tests/engine/store_helpers.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

class StoredStoreTest : public testing::TestWithParam<const char*> {
 protected:
  StoredStoreTest() {
    if (!absl::StrContains(GetParam(), "all-changes")) return;
    expected_.erase("key000050");
    expected_["key000010+"].assign(500, 's');
    expected_["long"].assign(5000, 'b');
    expected_["longer"].assign(9000, 'c');
  }

  const StoreImage image_ = StoreImage::Fixture(GetParam());
  Model expected_ = Numbered(100);
};

INSTANTIATE_TEST_SUITE_P(, StoredStoreTest,
                         testing::Values("store1-all-changes.db",
                                         "store1-synced.db",
                                         "store2-synced.db"),
                         [](const auto& file) { return TestName(file.param); });

TEST_P(StoredStoreTest, AReaderRecoversItInMemory) {
  const TestDisks disks(image_);
  const auto store = Must(disks.Open(ReadOnlyOptions()));
  ExpectHolds(*store, expected_);
  EXPECT_ERROR(store->Put("key", ""), kFailedPrecondition, "reading only");
  ASSERT_OK(store->Close());
  EXPECT_TRUE(disks.Image() == image_);
}

TEST_P(StoredStoreTest, ACutAtEachIoOfTheFirstWritersOpeningLosesNothing) {
  uint64_t cut = 0;
  for (bool opened = false; !opened; ++cut) {
    for (uint64_t seed = 0; seed < 4; ++seed) {
      const TestDisks disks(image_, 4 * cut + seed);
      disks.CutPowerAfter(cut);
      opened = disks.Open().ok();
      disks.Crash(nullptr);
      ExpectHolds(*Must(disks.Open(ReadOnlyOptions())), expected_);
      ExpectHolds(*Must(disks.Open()), expected_);
    }
  }
  EXPECT_GT(cut, 20);
}

TEST_P(StoredStoreTest, ItsLogIsNotDiscardedByANewStore) {
  const TestDisks disks({.log = image_.log});
  EXPECT_ERROR(disks.Open(), kFailedPrecondition, "holds records of another");
  EXPECT_TRUE(disks.Image() == StoreImage{.log = image_.log});
}

TEST(StoredFormatsTest, DamageInTheLogIsFoundWhereLaterRecordsProveItsSync) {
  for (const char* name : {"store1-synced.db", "store2-synced.db"}) {
    StoreImage image = StoreImage::Fixture(name);
    image.log[image.log.find(std::string(100, 45))] ^= 1;
    const TestDisks disks(image);
    EXPECT_ERROR(disks.Open(), kDataLoss, "it had been synced up to");
    EXPECT_TRUE(disks.Image() == image);
  }
}

TEST(StoredFormatsTest, Format1MayHaveItsLogBesideALink) {
  const TempDir dir;
  const StoreImage image = StoreImage::Fixture("store1-synced.db");
  std::filesystem::create_symlink(dir.Write("store", image.pages),
                                  dir.Path("link"));
  dir.Write("link-wal", image.log);
  ExpectHolds(*Must(Store::Open(dir.Path("link"))), Numbered(100));
  EXPECT_FALSE(std::filesystem::exists(dir.Path("link-wal")));
}

}  // namespace
}  // namespace bpool
