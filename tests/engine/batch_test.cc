// Batches. The model test and the crash test have them too.

#include <string>

#include "bpool/engine/salvage.h"
#include "bpool/tests/engine/store_helpers.h"
#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

TEST(BatchTest, TheLastWriteToAKeyCountsAndOneSyncCoversAll) {
  const TestDisks disks;
  std::unique_ptr<Store> store = Must(disks.Open({.pool = {.frames = 64}}));
  ASSERT_OK(store->Put("gone", std::string(9000, 'x')));
  int syncs = 0;
  disks.SetInjector([&](const Io& io) {
    if (io.kind == Io::Kind::kSync) ++syncs;
    return Fault{};
  });
  WriteBatch batch;
  batch.Put("b", "first");
  batch.Delete("a");
  batch.Put("a", "");
  batch.Put("b", "second");
  batch.Put("c", "short-lived");
  batch.Delete("c");
  batch.Delete("gone");
  ASSERT_OK(store->Write(batch));
  EXPECT_EQ(syncs, 1);
  batch.Clear();
  ASSERT_OK(store->Write(batch));
  disks.Crash(std::move(store));
  ExpectHolds(*Must(disks.Open()), {{"a", ""}, {"b", "second"}});
}

TEST(BatchTest, PastALimitNothingChanges) {
  const auto store = NewMemoryStore();
  WriteBatch batch;
  batch.Put("a", "1");
  batch.Delete(std::string(kMaxKeySize + 1, 'k'));
  EXPECT_ERROR(store->Write(batch), kInvalidArgument, "write 2: the key has");
  while (batch.size() <= kMaxBatchWrites) batch.Delete("");
  EXPECT_ERROR(store->Write(batch), kInvalidArgument, "limit is 1000000");
  ExpectHolds(*store, {});
}

TEST(BatchExhaustiveTest, TooManyBytesAreRefused) {
  const std::string value(kMaxValueSize, 'v');
  WriteBatch batch;
  while (batch.bytes() <= kMaxBatchBytes) batch.Put("key", value);
  EXPECT_ERROR(NewMemoryStore()->Write(batch), kInvalidArgument, "256 MiB");
}

// A batch that is larger than the pool and the log, with every kind of change.
struct LargeBatch {
  LargeBatch() {
    Workload workload(4, 60);
    workload.Batch(70).ApplyTo(before);
    before["long"].assign(9000, 'o');
    before["longer"].assign(20'000, 'p');
    write = workload.Batch(60);
    write.more.push_back({"long", std::string(70'000, 'n')});
    write.more.push_back({"longer", std::nullopt});
    write.options = {};
    after = before;
    write.ApplyTo(after);
  }

  Model before;
  Write write;
  Model after;
};

Model Salvage(const StoreImage& image) {
  const auto copy = NewMemoryStore();
  EXPECT_TRUE(Must(SalvageStore(std::make_shared<ImageDisk>(image.pages),
                                std::make_shared<ImageDisk>(image.log), *copy))
                  .complete());
  return ContentsOf(*copy);
}

// From one write on, the disks refuse all. Returns false if none came.
bool IsWholeOrAbsentIfDisksFailAt(const LargeBatch& batch, uint64_t number) {
  const TestDisks disks(number);
  std::unique_ptr<Store> store = Must(disks.Open());
  PutAll(*store, batch.before);
  uint64_t writes = 0;
  disks.SetInjector([&](const Io& io) {
    if (io.kind != Io::Kind::kWrite || writes++ < number) return Fault{};
    return Fault{.error = absl::ResourceExhaustedError("full")};
  });
  const absl::Status status = batch.write.ApplyTo(*store);
  Model model = ContentsOf(*store);
  EXPECT_TRUE(model == batch.after || (!status.ok() && model == batch.before));
  ExpectHolds(*store, model);
  EXPECT_TRUE(ContentsBackwards(*store) == model);
  std::string value;
  EXPECT_EQ(Must(store->Get("longer", value)), model.contains("longer"));
  EXPECT_TRUE(Must(store->GetMany({{"long"}}))[0] == model["long"]);

  // Whatever comes next must agree with that, and leak no page.
  disks.SetInjector(nullptr);
  const auto copy = NewMemoryStore();
  EXPECT_OK(store->Backup(*copy));
  ExpectHolds(*copy, model);
  if (number % 2 == 0) {
    EXPECT_OK(store->Close());
    EXPECT_TRUE(Salvage(disks.Image()) == model);
    ExpectHolds(*Must(disks.Open(ReadOnlyOptions())), model);
    store = Must(disks.Open());
  } else {
    EXPECT_OK(store->Sync());
    EXPECT_TRUE(Salvage(disks.Image()) == model);
  }
  EXPECT_OK(store->Put("long", model["long"] = "later"));
  disks.Crash(std::move(store));
  ExpectHolds(*Must(disks.Open()), model);
  return writes > number;
}

void FailBatchAtEach(uint64_t stride) {
  const LargeBatch batch;
  uint64_t number = 0;
  while (!testing::Test::HasFailure() &&
         IsWholeOrAbsentIfDisksFailAt(batch, number)) {
    number += stride;
  }
  EXPECT_GT(number, 40U);
}

TEST(BatchTest, ItIsWholeOrAbsentWhereverTheDisksFail) { FailBatchAtEach(7); }
TEST(BatchExhaustiveTest, AFailureAtEveryWrite) { FailBatchAtEach(1); }

TEST(BatchTest, AReaderSeesNothingOfItAndIsNotHeldUp) {
  const LargeBatch batch;
  const TestDisks disks;
  const auto store = Must(
      disks.Open({.pool = {.frames = 1000}, .log_bytes = 16 * kMinLogBytes}));
  PutAll(*store, batch.before);
  // The long value makes the log grow in the middle of the batch.
  int looks = 0;
  disks.log->SetInjector([&](const Io& io) {
    if (io.kind != Io::Kind::kSync) return Fault{};
    RunThreads(
        1, [&](size_t) { EXPECT_TRUE(ContentsOf(*store) == batch.before); });
    ++looks;
    return Fault{};
  });
  Write write = batch.write;
  write.options = kUnsynced;
  ASSERT_OK(write.ApplyTo(*store));
  disks.SetInjector(nullptr);
  EXPECT_GT(looks, 0);
  ExpectHolds(*store, batch.after);
}

}  // namespace
}  // namespace bpool
