// Damage to a store and to its log: the right data or an error, and salvage.

#include <algorithm>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/engine/salvage.h"
#include "bpool/tests/engine/store_helpers.h"

namespace bpool {
namespace {

// A store with splits, merges, long values and free pages, all synced.
struct SampleStore {
  SampleStore(uint64_t seed, bool closed) {
    const TestDisks disks(seed);
    const auto store = Must(disks.Open());
    Workload workload(seed, 48);
    for (int i = 0; i < 240; ++i) {
      const Write write = workload.Next();
      EXPECT_OK(write.ApplyTo(*store));
      write.ApplyTo(model);
      if (write.value) ever_stored.emplace(write.key, *write.value);
      if (i == 170) {
        EXPECT_OK(store->Checkpoint());
      }
    }
    EXPECT_OK(closed ? store->Close() : store->Sync());
    image = disks.Image();
  }

  Model model;
  std::set<std::pair<std::string, std::string>> ever_stored;
  StoreImage image;
};

struct DamagedDisks {
  DamagedDisks(const StoreImage& image, bool in_log, size_t offset,
               ImageDisk::Damage damage)
      : pages(in_log
                  ? std::make_shared<ImageDisk>(image.pages)
                  : ImageDisk::WithDamage(image.pages, offset, damage, offset)),
        log(in_log ? ImageDisk::WithDamage(image.log, offset, damage, offset)
                   : std::make_shared<ImageDisk>(image.log)) {}

  StoreImage Image() const { return {pages->bytes(), log->bytes()}; }

  std::shared_ptr<ImageDisk> pages;
  std::shared_ptr<ImageDisk> log;
};

// Returns the records that gets can reach. Each must be right.
Model ReachableRecords(Store& store, const SampleStore& sample) {
  Model reached;
  std::string value;
  for (const auto& [key, unused] : sample.ever_stored) {
    const absl::StatusOr<bool> found = store.Get(key, value);
    if (!found.ok()) continue;
    EXPECT_EQ(*found, sample.model.contains(key));
    if (*found) reached[key] = value;
  }
  EXPECT_TRUE(std::ranges::includes(sample.model, reached));
  return reached;
}

bool IsReportedLost(const SalvageReport& report, const std::string& key) {
  return std::ranges::count(report.lost_values, key) > 0 ||
         std::ranges::any_of(report.lost_ranges, [&](const auto& range) {
           return range.from <= key && (range.to.empty() || key < range.to);
         });
}

// One sector holds part of one page, or of a few records of the log.
void ExpectSalvaged(const DamagedDisks& disks, const SampleStore& sample,
                    const Model& reachable) {
  const StoreImage before = disks.Image();
  const auto copy = Must(TestDisks().Open());
  const SalvageReport report =
      Must(SalvageStore(disks.pages, disks.log, *copy));
  EXPECT_TRUE(disks.Image() == before);
  const Model saved = ContentsOf(*copy);
  EXPECT_EQ(report.records, saved.size());
  EXPECT_TRUE(std::ranges::includes(saved, reachable));
  if (!report.out_of_date.empty()) {
    Model different;
    std::ranges::set_symmetric_difference(
        saved, sample.model, std::inserter(different, different.end()));
    EXPECT_LE(different.size(), 24) << "more than a block of the log holds";
    for (const auto& [key, value] : saved) {
      EXPECT_TRUE(sample.ever_stored.contains({key, value}));
    }
    return;
  }
  EXPECT_TRUE(std::ranges::includes(sample.model, saved));
  EXPECT_LE(report.lost_ranges.size() + report.lost_values.size(), 1);
  for (const auto& [key, value] : sample.model) {
    EXPECT_TRUE(saved.contains(key) || IsReportedLost(report, key));
  }
}

// Returns whether the store opened.
bool CheckOneDamage(const SampleStore& sample, bool in_log, size_t offset,
                    ImageDisk::Damage damage) {
  const DamagedDisks disks(sample.image, in_log, offset, damage);
  const StoreImage before = disks.Image();
  Model reachable;
  if (const auto reader =
          Store::Open(disks.pages, disks.log, ReadOnlyOptions());
      reader.ok()) {
    reachable = ReachableRecords(**reader, sample);
  }
  ExpectSalvaged(disks, sample, reachable);

  const auto writer = Store::Open(disks.pages, disks.log, TinyOptions());
  if (writer.ok()) {
    EXPECT_TRUE(ReachableRecords(**writer, sample) == reachable);
  } else if (in_log) {
    EXPECT_ERROR(writer, kDataLoss, "is damaged or cut short at byte");
    EXPECT_ERROR(writer, kDataLoss, "salvage");
    EXPECT_TRUE(disks.Image() == before);
  }
  return writer.ok();
}

void DamageSectors(size_t stride) {
  for (const bool closed : {true, false}) {
    const SampleStore sample(/*seed=*/stride, closed);
    for (const bool in_log : {false, true}) {
      const size_t size =
          (in_log ? sample.image.log : sample.image.pages).size();
      // Few of a log's blocks are in use, so each gets its turn.
      const size_t step = in_log ? std::min<size_t>(stride, 7) : stride;
      size_t refusals = 0;
      for (size_t at = 0; at < size && !testing::Test::HasFailure();
           at += step * ImageDisk::kSector) {
        for (const ImageDisk::Damage damage : ImageDisk::kAllDamage) {
          SCOPED_TRACE(absl::StrCat(closed ? "closed " : "crashed ",
                                    in_log ? "log" : "pages", ", byte ", at,
                                    ", damage ", static_cast<int>(damage)));
          if (!CheckOneDamage(sample, in_log, at, damage)) ++refusals;
        }
      }
      // Only a crashed store needs its log.
      if (in_log) {
        EXPECT_EQ(refusals == 0, closed);
      }
    }
  }
}

TEST(StoreDamageTest, SomeSectorsInTurn) { DamageSectors(37); }
TEST(StoreDamageExhaustiveTest, EachSectorInTurn) { DamageSectors(1); }

// A store whose log has one sync for each of "0" to "9".
StoreImage TenSyncedPuts(bool then_cut_power) {
  const TestDisks disks;
  std::unique_ptr<Store> store = Must(disks.Open());
  for (char key = '0'; key <= '9'; ++key) {
    // Keeps the last mark from the disk, as a power cut may.
    if (key == '9' && then_cut_power) disks.CutPowerAfter(2);
    EXPECT_OK(store->Put({&key, 1}, std::string(100, key)));
  }
  if (then_cut_power) disks.Crash(std::move(store));
  StoreImage image = disks.Image();
  if (then_cut_power) {
    const size_t end =
        image.log.find(std::string(100, '9')) / 4096 * 4096 + 4096;
    image.log.replace(end, 4096, 4096, '\0');
  }
  return image;
}

TEST(StoreDamageTest, AfterAKillEvenTheLastSyncIsProven) {
  StoreImage image = TenSyncedPuts(/*then_cut_power=*/false);
  image.log[image.log.find(std::string(100, '9'))] ^= 1;
  EXPECT_ERROR(TestDisks(image).Open(), kDataLoss, "it had been synced");
}

// The one case that cannot be told apart.
TEST(StoreDamageTest, DamageInTheLastSyncBeforeAPowerCutPassesForATornWrite) {
  StoreImage image = TenSyncedPuts(/*then_cut_power=*/true);
  EXPECT_EQ(ContentsOf(*Must(TestDisks(image).Open())).size(), 10);
  image.log[image.log.find(std::string(100, '9'))] ^= 1;
  EXPECT_EQ(ContentsOf(*Must(TestDisks(image).Open())).size(), 9);
  image.log[image.log.find(std::string(100, '8'))] ^= 1;
  EXPECT_ERROR(TestDisks(image).Open(), kDataLoss, "it had been synced");
}

TEST(StoreDamageTest, ALogThatIsCutShortAnywhereInItsRecordsIsRefused) {
  const StoreImage whole = TenSyncedPuts(/*then_cut_power=*/false);
  for (size_t size = 0; size < whole.log.find(std::string(100, '9')) + 100;
       size += 1024) {
    EXPECT_ERROR(TestDisks({whole.pages, whole.log.substr(0, size)}).Open(),
                 kDataLoss, "salvage");
  }
}

TEST(StoreDamageTest, PagesThatAreNewerThanAZeroedLogAreNoticed) {
  const TestDisks disks;
  const auto store = Must(disks.Open({.pool = TinyOptions().pool}));
  PutAll(*store, Numbered(2000));
  ASSERT_OK(store->Checkpoint());
  for (auto [key, value] : Numbered(2000))
    ASSERT_OK(store->Put(key, "", kUnsynced));
  StoreImage image = disks.Image();
  std::fill(image.log.begin() + 8192, image.log.end(), '\0');
  const TestDisks damaged(image);
  EXPECT_ERROR(damaged.Open(), kDataLoss, "a page has a change from LSN");
  EXPECT_TRUE(damaged.Image() == image);
}

TEST(StoreDamageTest, AnOldCopyOfAnOpenStoreIsNotRecoveredByALogThatMovedOn) {
  const TestDisks disks;
  const auto store = Must(disks.Open());
  const std::string old_pages = disks.Image().pages;
  for (int i = 0; i < 100; ++i) ASSERT_OK(store->Put("key", std::to_string(i)));
  EXPECT_ERROR(TestDisks({old_pages, disks.Image().log}).Open(), kDataLoss,
               "it had been synced");
}

TEST(StoreDamageTest, ADamagedPageThatTheLogOverwritesIsNotNeeded) {
  const TestDisks disks;
  const auto store = Must(disks.Open());
  ASSERT_OK(store->Put("key", std::string(4000, 'x')));
  ASSERT_OK(store->Delete("key"));
  ASSERT_OK(store->Checkpoint());
  ASSERT_OK(store->Put("key", std::string(4000, 'y')));
  const StoreImage image = disks.Image();
  const size_t free_page =
      image.pages.rfind(std::string(4000, 'x')) / 512 * 512;
  for (const ImageDisk::Damage damage : ImageDisk::kAllDamage) {
    const DamagedDisks damaged(image, /*in_log=*/false, free_page, damage);
    ExpectHolds(*Must(Store::Open(damaged.pages, damaged.log)),
                {{"key", std::string(4000, 'y')}});
  }
}

}  // namespace
}  // namespace bpool
