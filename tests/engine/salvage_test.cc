// Salvage from losses that are larger than a sector. damage_test.cc has those.

#include "bpool/engine/salvage.h"

#include <algorithm>
#include <filesystem>
#include <string>

#include "bpool/engine/internal/format/node.h"
#include "bpool/tests/engine/store_helpers.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

struct Salvaged {
  // A log of no bytes stands for one that is lost.
  explicit Salvaged(const StoreImage& image) {
    const auto copy = Must(TestDisks().Open());
    report = Must(SalvageStore(
        std::make_shared<ImageDisk>(image.pages),
        image.log.empty() ? nullptr : std::make_shared<ImageDisk>(image.log),
        *copy));
    records = ContentsOf(*copy);
  }

  SalvageReport report;
  Model records;
};

// Zeroes every page, at home or in the journal, that `doomed` accepts.
void ZeroPages(
    std::string& pages,
    const std::function<bool(PageNumber, internal::NodeView)>& doomed) {
  for (size_t at = 8192; at < pages.size(); at += kStorePageSize) {
    const internal::Bytes image =
        internal::AsBytes(pages).subspan(at, kStorePageSize);
    if (doomed(internal::LoadAt<PageNumber>(image, kStorePageSize - 8),
               internal::NodeView(image))) {
      pages.replace(at, kStorePageSize, kStorePageSize, '\0');
    }
  }
}

TEST(SalvageTest, LeavesNeedNoInnerNodeAndNoHeader) {
  Model model = Numbered(3000);
  model["long"].assign(20'000, 'x');
  const TestDisks disks;
  PutAll(*Must(disks.Open()), model);
  StoreImage image = disks.Image();
  ZeroPages(image.pages, [](PageNumber, internal::NodeView node) {
    return node.is_node() && node.level() > 0;
  });
  EXPECT_TRUE(Salvaged(image).report.complete());
  image.pages.replace(0, 8192, 8192, '\0');
  EXPECT_TRUE(Salvaged(image).records == model);
}

TEST(SalvageTest, ACrashedStoreWithoutItsHeaderGetsItsLogBack) {
  const TestDisks disks;
  const auto store = Must(disks.Open());
  const Model model = Numbered(3000);  // Several laps of the log.
  PutAll(*store, model);
  ASSERT_OK(store->Sync());
  StoreImage image = disks.Image();
  ZeroPages(image.pages, [](PageNumber page, internal::NodeView node) {
    return page == 0 && internal::AsText(node.bytes()).starts_with("bpool-kv");
  });
  const Salvaged salvaged(image);
  EXPECT_TRUE(salvaged.report.complete());
  EXPECT_TRUE(salvaged.records == model);
}

TEST(SalvageTest, WithoutTheLogALoadIsAllThere) {
  const TestDisks disks;
  const auto store = Must(disks.Open());
  ASSERT_OK(store->Load(SourceOf(Numbered(3000))));
  const Salvaged salvaged({.pages = disks.Image().pages});
  EXPECT_THAT(salvaged.report.out_of_date, testing::HasSubstr("needs its log"));
  EXPECT_TRUE(salvaged.records == Numbered(3000));
}

// The halves of a split reach the disk at different times, and a new page is
// not in the allocation map until the next sync.
TEST(SalvageTest, WithoutTheLogPagesOfDifferentAgesFitTogether) {
  const Model old_records = Numbered(3000);
  for (int puts = 50; puts <= 400; puts += 50) {
    const TestDisks disks;
    const auto store = Must(disks.Open({.pool = TinyOptions().pool}));
    ASSERT_OK(store->Load(SourceOf(old_records)));
    for (int i = 0; i < puts; ++i) {
      ASSERT_OK(store->Put(absl::StrFormat("key%06d+", i * 7919 % 3000),
                           std::string(100, '+'), kUnsynced));
    }
    const Salvaged salvaged({.pages = disks.Image().pages});
    size_t missing = 0;
    for (const auto& [key, value] : old_records) {
      if (salvaged.records.contains(key)) continue;
      ++missing;
      EXPECT_TRUE(std::ranges::any_of(
          salvaged.report.lost_ranges, [&, &key = key](const auto& range) {
            return range.from <= key && (range.to.empty() || key < range.to);
          }));
    }
    // Only what was in the pool can be gone, and a leaf has 36 such records.
    EXPECT_LE(missing, kMinStoreFrames * 36 / 2);
  }
}

TEST(SalvageTest, ALoadThatFailedStaysUndone) {
  const TestDisks disks;
  {
    const auto store = Must(disks.Open());
    const Model refused = Numbered(1000);
    const RecordSource source = SourceOf(refused);
    EXPECT_FALSE(
        store->Load([&] { return Must(source()).value_or(Record{}); }).ok());
    ASSERT_OK(store->Load(SourceOf(Numbered(100, 50))));
  }
  for (const PageNumber lost : {internal::kFreeListPage, internal::kRootPage}) {
    StoreImage image = disks.Image();
    ZeroPages(image.pages, [&](PageNumber page, internal::NodeView) {
      return page == lost;
    });
    EXPECT_TRUE(Salvaged(image).records == Numbered(100, 50));
  }
}

TEST(SalvageTest, RecordsOnBothSidesOfDamageInTheLogAreSaved) {
  for (const char* name : {"store1-synced.db", "store2-synced.db"}) {
    StoreImage image = StoreImage::Fixture(name);
    image.log[image.log.find(std::string(100, 45))] ^= 1;
    Model expected = Numbered(100);
    expected.erase("key000045");
    const Salvaged salvaged(image);
    EXPECT_THAT(salvaged.report.out_of_date, testing::HasSubstr("is damaged"));
    EXPECT_TRUE(std::ranges::includes(salvaged.records, expected));
  }
}

TEST(SalvageTest, ItOverwritesNothingAndKeepsTheCopyAsPrivate) {
  namespace fs = std::filesystem;
  const TempDir dir;
  const std::string path = dir.Path("store");
  ASSERT_OK(Must(Store::Open(path))->Put("key", "value"));
  const fs::perms mode =
      fs::perms::owner_read | fs::perms::owner_write | fs::perms::group_read;
  fs::permissions(path, mode);
  const std::string before = dir.Read("store");
  EXPECT_ERROR(SalvageStore(path, path), kAlreadyExists, "exists");
  EXPECT_ERROR(SalvageStore(path, path + "-wal"), kAlreadyExists, "the log");
  EXPECT_ERROR(SalvageStore(dir.Write("notes", std::string(20'000, 'x')),
                            dir.Path("copy")),
               kInvalidArgument, "not a bpool page file");
  EXPECT_EQ(Must(SalvageStore(path, dir.Path("copy"))).records, 1);
  EXPECT_EQ(fs::status(dir.Path("copy")).permissions(), mode);
  EXPECT_EQ(dir.Read("store"), before);
}

}  // namespace
}  // namespace bpool
