// What the store's work costs, in pages and in transfers.

#include <string>
#include <utility>

#include "absl/strings/str_format.h"
#include "bpool/tests/engine/store_helpers.h"
#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

StoreOptions RoomyOptions(size_t frames = 8192) {
  return {.pool = {.frames = frames, .background_writer = false}};
}

uint64_t PagesOf(Store& store) {
  const StoreSummary summary = Must(store.Verify());
  return summary.tree_pages + summary.overflow_pages;
}

uint64_t PagesWhenLoaded(const Model& model) {
  const auto store = NewMemoryStore(RoomyOptions());
  EXPECT_OK(store->Load(SourceOf(model)));
  return PagesOf(*store);
}

// Each letter of `runs` is a run of keys that goes up or down. They take turns.
void ExpectFullPages(const std::string& runs, size_t padding,
                     size_t value_size) {
  SCOPED_TRACE(absl::StrFormat("%s, %d, %d", runs, padding, value_size));
  const auto store = NewMemoryStore(RoomyOptions());
  Model model = {{"", "below"}, {"version", "above"}};
  PutAll(*store, model);
  const size_t steps = 1'200'000 / runs.size() / (padding + value_size + 20);
  for (size_t step = 0; step < steps; ++step) {
    for (size_t run = 0; run < runs.size(); ++run) {
      const std::string key =
          absl::StrFormat("%d%s%08d", run, std::string(padding, '-'),
                          runs[run] == 'u' ? step : steps - step);
      model[key].assign(value_size, 'v');
      ASSERT_OK(store->Put(key, model[key], kBuffered));
    }
  }
  // An inner node ends one entry short of full, which shows with long keys.
  const uint64_t percent = padding > 0 ? 118 : 105;
  EXPECT_LE(PagesOf(*store),
            PagesWhenLoaded(model) * percent / 100 + 3 * runs.size());
}

TEST(StoreCostTest, RunsOfOrderedKeysFillTheirPages) {
  for (const char* runs : {"u", "d", "ud", "duuddu"}) {
    ExpectFullPages(runs, 0, 100);
    ExpectFullPages(runs, 0, 900);
    ExpectFullPages(runs, 400, 1200);
  }
}

TEST(StoreCostTest, NoSizeOfValueTakesMoreThanTwiceTheRoomOfASmallerOne) {
  // One record more fits in a leaf, or one page more is needed, at each.
  for (const size_t edge : {993U, 1331U, 2003U, 2999U, 4064U, 5024U, 9088U}) {
    const uint64_t smaller = PagesWhenLoaded(Numbered(200, edge - 20));
    EXPECT_LE(PagesWhenLoaded(Numbered(200, edge + 20)), 2 * smaller + 3)
        << edge;
    EXPECT_LE(smaller * kStorePageSize, 2 * 200 * edge) << edge;
  }
}

// Chains are consecutive pages in a new store, and not in one that has aged.
TEST(StoreCostTest, AScanOfLongValuesLeavesTheHotPagesAlone) {
  for (const bool aged : {false, true}) {
    const TestDisks disks;
    StoreOptions options = RoomyOptions(256);
    options.pool.policy = "lru";
    const auto store = Must(disks.Open(options));
    Model model = Numbered(3000);
    for (size_t i = 0; i < (aged ? 450U : 150U); ++i) {
      const std::string key = absl::StrFormat("long%03d", i * 7 % 150);
      model[key].assign(3500 + i * 7919 % 40'000, static_cast<char>(i));
      ASSERT_OK(store->Put(key, model[key], kBuffered));
    }
    PutAll(*store, Numbered(3000));
    ASSERT_OK(store->Checkpoint());
    const auto misses_of_gets = [&] {
      const uint64_t before = store->Stats().misses;
      std::string value;
      for (const auto& record : Numbered(3000)) {
        EXPECT_TRUE(Must(store->Get(record.first, value)));
      }
      return store->Stats().misses - before;
    };
    misses_of_gets();
    EXPECT_TRUE(ContentsOf(*store) == model);
    EXPECT_TRUE(ContentsBackwards(*store) == model);
    EXPECT_LE(misses_of_gets(), 20U) << "of 85 pages";
  }
}

TEST(StoreCostExhaustiveTest, NoWriterDoesAWholeCheckpoint) {
  constexpr int kPages = 5000;
  const TestDisks disks(StoreImage{});
  StoreOptions options = RoomyOptions();
  options.log_bytes = uint64_t{4} << 20;
  std::unique_ptr<Store> store = Must(disks.Open(options));
  Model model = Numbered(kPages, 2500);
  ASSERT_OK(store->Load(SourceOf(model)));
  const uint64_t by_load = store->Stats().writes;
  uint64_t so_far = by_load;
  for (int i = 0; i < 25'000; ++i) {
    const std::string key = absl::StrFormat("key%06d+", i * 7919 % kPages);
    model[key].assign(150, static_cast<char>(i));
    ASSERT_OK(store->Put(key, model[key], kBuffered));
    if (i % 50 != 0) continue;
    const uint64_t writes = store->Stats().writes;
    ASSERT_LT(writes - std::exchange(so_far, writes), kPages / 4) << i;
  }
  EXPECT_GT(so_far - by_load, kPages);
  ASSERT_OK(store->Sync());
  disks.Crash(std::move(store));
  ExpectHolds(*Must(disks.Open(options)), model);
}

}  // namespace
}  // namespace bpool
