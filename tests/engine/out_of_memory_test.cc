// Makes each allocation of a short piece of work fail in turn.

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "bpool/engine/salvage.h"
#include "bpool/tests/engine/store_helpers.h"
#include "bpool/tests/support/failing_allocations.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

// Calls `trial` with a shortage that begins at each allocation, until it
// returns that none failed. The shortage is of one allocation, and then lasts.
// A `step` above 1 takes a sample, for trials that wait for a real disk.
void ForEachShortage(absl::FunctionRef<bool(Shortage)> trial, size_t step = 1) {
  for (const size_t failures : {size_t{1}, SIZE_MAX}) {
    size_t successes = 0;
    for (; !testing::Test::HasFailure(); successes += step) {
      SCOPED_TRACE(testing::Message()
                   << failures << " failures after " << successes);
      if (!trial({successes, failures})) break;
    }
    EXPECT_GT(successes, 0);
  }
}

void ExpectOkOrShort(const absl::Status& status) {
  EXPECT_TRUE(status.ok() || absl::IsResourceExhausted(status)) << status;
}

// These allocate only to grow, so most failures hit the store itself.
struct PlainDisks {
  explicit PlainDisks(const StoreImage& image)
      : pages(std::make_shared<ImageDisk>(image.pages)),
        log(std::make_shared<ImageDisk>(image.log)) {}

  absl::StatusOr<std::unique_ptr<Store>> Open(
      const StoreOptions& options = TinyOptions()) const {
    return Store::Open(pages, log, options);
  }
  StoreImage Image() const { return {pages->bytes(), log->bytes()}; }

  std::shared_ptr<ImageDisk> pages;
  std::shared_ptr<ImageDisk> log;
};

// More leaves than a short scan reads, and a long value.
Model SampleRecords() {
  Model model = Numbered(24, 700);
  model["long"].assign(14'000, 'x');
  return model;
}

StoreImage ClosedWith(const Model& model) {
  const TestDisks disks;
  PutAll(*Must(disks.Open()), model);
  return disks.Image();
}

// `store` must hold one of the two, take a write, and keep all across a kill.
void ExpectUsable(Store& store, const PlainDisks& disks, const Model& before,
                  const Model& after) {
  Model model = ContentsOf(store);
  EXPECT_TRUE(model == before || model == after);
  ExpectHolds(store, model);
  ASSERT_OK(store.Put("later", model["later"] = "value"));
  ExpectHolds(*Must(PlainDisks(disks.Image()).Open()), model);
}

TEST(StoreOutOfMemoryTest, AWriteIsWholeOrAbsentAndTheStoreGoesOn) {
  const StoreImage empty = ClosedWith({});
  Workload workload(/*seed=*/1, /*keys=*/20);
  std::vector<Write> writes = {{"long", std::string(70'000, 'x'), kUnsynced},
                               {"long", std::string(30'000, 'y'), {}}};
  while (writes.size() < 50) writes.push_back(workload.Next());
  writes.push_back(workload.Batch(12));
  writes.push_back(workload.Batch(12));
  std::vector<WriteBatch> batches(writes.size());
  for (size_t i = 0; i < writes.size(); ++i) writes[i].AddTo(batches[i]);
  const StoreOptions options = TinyOptions();

  ForEachShortage([&](Shortage shortage) {
    const PlainDisks disks(empty);
    const auto store = Must(disks.Open(options));
    size_t done = 0;
    absl::Status status;
    const bool failed = RunShortOfMemory(shortage, [&] {
      while (
          done < writes.size() &&
          (status = store->Write(batches[done], writes[done].options)).ok()) {
        ++done;
      }
    });
    ExpectOkOrShort(status);
    Model before;
    for (size_t i = 0; i < done; ++i) writes[i].ApplyTo(before);
    Model after = before;
    if (done < writes.size()) writes[done].ApplyTo(after);
    ExpectUsable(*store, disks, before, after);
    return failed;
  });
}

TEST(StoreOutOfMemoryTest, WritersOnSeveralThreadsGetThroughShortages) {
  StoreOptions options = TinyOptions();
  options.pool.background_writer = true;
  const PlainDisks disks(ClosedWith({}));
  const auto store = Must(disks.Open(options));
  Model model;
  std::atomic<int> running = 2;
  std::vector<std::thread> writers;
  for (const char owner : {'a', 'b'}) {
    Workload workload(/*seed=*/2, /*keys=*/100, owner);
    std::vector<Write> writes(500);
    for (Write& write : writes) (write = workload.Next()).ApplyTo(model);
    writers.emplace_back([&, writes = std::move(writes)] {
      for (const Write& write : writes) {
        while (absl::IsResourceExhausted(write.ApplyTo(*store))) {
          std::this_thread::yield();
        }
      }
      --running;
    });
  }
  const auto pause = [] {
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  };
  for (size_t round = 0; running > 0; ++round) {
    RunShortOfMemory({round % 7}, pause);
    pause();
  }
  for (std::thread& writer : writers) writer.join();
  ExpectUsable(*store, disks, model, model);
}

TEST(StoreOutOfMemoryTest, ALoadIsAllOrNothing) {
  const StoreImage empty = ClosedWith({});
  const Model model = SampleRecords();
  ForEachShortage([&](Shortage shortage) {
    const PlainDisks disks(empty);
    const auto store = Must(disks.Open());
    const RecordSource source = SourceOf(model);
    absl::Status status;
    const bool failed =
        RunShortOfMemory(shortage, [&] { status = store->Load(source); });
    ExpectOkOrShort(status);
    ExpectUsable(*store, disks, status.ok() ? model : Model(), model);
    return failed;
  });
}

TEST(StoreOutOfMemoryTest, AReadIsRightOrFails) {
  Model model = SampleRecords();
  model.merge(Numbered(90, 700));
  const StoreImage image = ClosedWith(model);
  const std::string long_key(kMaxKeySize + 1, 'k');
  ForEachShortage([&](Shortage shortage) {
    const auto store = Must(PlainDisks(image).Open(ReadOnlyOptions()));
    auto next = model.begin();
    std::string value;
    absl::Status scanned;
    absl::StatusOr<bool> found = false;
    absl::StatusOr<StoreSummary> summary = StoreSummary();
    absl::Status refused;
    const bool failed = RunShortOfMemory(shortage, [&] {
      scanned = store->Scan("", [&](const Record& record) {
        if (record.key != next->first || record.value != next->second) {
          return false;
        }
        return ++next != model.end();
      });
      found = store->Get("long", value);
      summary = store->Verify();
      store->Stats();
      store->CheckCrashSafety().IgnoreError();
      store->Get(long_key, value).IgnoreError();
      CheckRecordSize({long_key, {}}).IgnoreError();
      refused = store->Checkpoint();
    });
    ExpectOkOrShort(scanned);
    ExpectOkOrShort(found.status());
    ExpectOkOrShort(summary.status());
    EXPECT_TRUE(!scanned.ok() || next == model.end());
    EXPECT_TRUE(!found.ok() || (*found && value == model.at("long")));
    EXPECT_TRUE(!summary.ok() || summary->records == model.size());
    EXPECT_FALSE(refused.ok());
    ExpectHolds(*store, model);
    return failed;
  });
}

TEST(StoreOutOfMemoryTest, ACursorGoesOnWhereItWas) {
  Model model = Numbered(12, 9000);
  model.merge(Numbered(40, 700));
  const StoreImage image = ClosedWith(model);
  ForEachShortage([&](Shortage shortage) {
    const auto store = Must(PlainDisks(image).Open(ReadOnlyOptions()));
    Cursor cursor = Must(store->NewCursor());
    auto next = model.rbegin();
    absl::StatusOr<bool> found = true;
    const auto go_on = [&] {
      while ((found = cursor.Prev()).ok() && *found && next != model.rend() &&
             cursor.key() == next->first && cursor.value() == next->second) {
        ++next;
      }
    };
    const bool failed = RunShortOfMemory(shortage, go_on);
    ExpectOkOrShort(found.status());
    go_on();
    EXPECT_TRUE(found.ok() && !*found && next == model.rend());
    return failed;
  });
}

TEST(StoreOutOfMemoryTest, ABackupAndAGetOfManyAreRightOrFail) {
  const Model model = SampleRecords();
  const StoreImage image = ClosedWith(model);
  const std::vector<std::string_view> keys = {"key000003", "long", "absent"};
  ForEachShortage([&](Shortage shortage) {
    const PlainDisks disks(image);
    const auto store = Must(disks.Open());
    const auto copy = Must(PlainDisks(StoreImage()).Open());
    absl::Status copied;
    absl::StatusOr<std::vector<std::optional<std::string>>> values;
    const bool failed = RunShortOfMemory(shortage, [&] {
      values = store->GetMany(keys);
      copied = store->Backup(*copy);
    });
    ExpectOkOrShort(values.status());
    ExpectOkOrShort(copied);
    for (size_t i = 0; values.ok() && i < keys.size(); ++i) {
      EXPECT_TRUE((*values)[i] == ValueIn(model, std::string(keys[i])));
    }
    const Model saved = ContentsOf(*copy);
    EXPECT_TRUE(saved == model || (!copied.ok() && saved.empty()));
    ExpectUsable(*store, disks, model, model);
    return failed;
  });
}

void OpenAndDestroyShortOfMemory(const StoreImage& image, const Model& model,
                                 const StoreOptions& options) {
  ForEachShortage([&](Shortage shortage) {
    const PlainDisks disks(image);
    absl::Status status;
    const bool failed = RunShortOfMemory(
        shortage, [&] { status = disks.Open(options).status(); });
    ExpectOkOrShort(status);
    ExpectHolds(*Must(disks.Open()), model);
    return failed;
  });
}

TEST(StoreOutOfMemoryTest, ACreationCanBeTriedAgain) {
  OpenAndDestroyShortOfMemory(TestDisks().Image(), {}, TinyOptions());
}

TEST(StoreOutOfMemoryTest, ARecoveryLosesNothingAndSeesNoDamage) {
  Model model = Numbered(6, 700);
  model["long"].assign(5000, 'x');
  OpenAndDestroyShortOfMemory(CrashedWith(model), model, TinyOptions());
}

TEST(StoreOutOfMemoryTest, ARecoveryInMemorySeesNoDamage) {
  const Model model = Numbered(10, 700);
  OpenAndDestroyShortOfMemory(CrashedWith(model), model, ReadOnlyOptions());
}

TEST(StoreOutOfMemoryTest, SyncCheckpointAndCloseNeedNoHeap) {
  const TempDir dir;
  const Model model = Numbered(300);
  for (const auto save : {&Store::Sync, &Store::Checkpoint, &Store::Close}) {
    const std::string path = dir.Path("a-store-with-a-long-name");
    auto store = Must(Store::Open(path, {.pool = {.frames = 64}}));
    PutAll(*store, model);
    absl::Status status;
    RunShortOfMemory({}, [&] {
      status = (*store.*save)();
      store.reset();
    });
    EXPECT_OK(status);
    EXPECT_FALSE(std::filesystem::exists(Must(StoreLogPath(path))));
    ExpectHolds(*Must(Store::Open(path, ReadOnlyOptions())), model);
    std::filesystem::remove(path);
  }
}

TEST(StoreOutOfMemoryTest, AFailedSyncIsRememberedWithoutMemory) {
  const TestDisks disks;
  const auto store = Must(disks.Open());
  ASSERT_OK(store->Put("key", "value", kUnsynced));
  bool synced = false;
  disks.log->SetInjector([&](const FaultyDiskManager::Io& io) {
    if (io.kind != FaultyDiskManager::Io::Kind::kSync) {
      return FaultyDiskManager::Fault();
    }
    synced = true;
    return FaultyDiskManager::Fault{.error = absl::UnavailableError("")};
  });
  for (size_t successes = 0; !synced && successes < 100; ++successes) {
    RunShortOfMemory({successes}, [&] { store->Sync().IgnoreError(); });
  }
  ASSERT_TRUE(synced);
  disks.log->SetInjector(nullptr);
  EXPECT_FALSE(store->Sync().ok());
}

void SalvageShortOfMemory(const StoreImage& image, const Model& model) {
  const StoreImage empty = ClosedWith({});
  ForEachShortage([&](Shortage shortage) {
    const PlainDisks disks(image);
    const auto copy = Must(PlainDisks(empty).Open());
    absl::StatusOr<SalvageReport> report = SalvageReport();
    const bool failed = RunShortOfMemory(shortage, [&] {
      report = SalvageStore(disks.pages, disks.log, *copy);
    });
    ExpectOkOrShort(report.status());
    if (report.ok()) {
      EXPECT_TRUE(report->complete());
      ExpectHolds(*copy, model);
    }
    return failed;
  });
}

TEST(StoreOutOfMemoryTest, ASalvageReportsNoLoss) {
  Model model = Numbered(6, 700);
  model["long"].assign(5000, 'x');
  SalvageShortOfMemory(CrashedWith(model), model);
}

TEST(StoreOutOfMemoryTest, ASalvageWithoutAHeaderReportsNoLoss) {
  const Model model = Numbered(6, 700);
  StoreImage image = ClosedWith(model);
  image.pages.replace(0, 8192, 8192, '\0');
  SalvageShortOfMemory(image, model);
}

TEST(StoreOutOfMemoryTest, TheCallsThatTakePathsSeeNoDamage) {
  const Model model = Numbered(3);
  const StoreImage image = CrashedWith(model);
  const TempDir dir;
  const std::string path = dir.Write("store", image.pages);
  dir.Write("store-wal", image.log);
  ForEachShortage([&](Shortage shortage) {
    absl::StatusOr<CheckSummary> summary = CheckSummary();
    absl::Status status;
    const bool failed = RunShortOfMemory(shortage, [&] {
      status = StoreLogPath(path).status();
      summary = CheckPagesAndLog(path, [](const std::string&) {});
    });
    ExpectOkOrShort(status);
    ExpectOkOrShort(summary.status());
    EXPECT_TRUE(!summary.ok() || summary->problems == 0);
    return failed;
  });

  const std::string new_path = dir.Path("copy");
  const StoreOptions options = TinyOptions();
  const auto salvage = [&](Shortage shortage) {
    absl::StatusOr<SalvageReport> report = SalvageReport();
    const bool failed = RunShortOfMemory(
        shortage, [&] { report = SalvageStore(path, new_path, options); });
    ExpectOkOrShort(report.status());
    if (report.ok()) {
      EXPECT_TRUE(report->complete());
      ExpectHolds(*Must(Store::Open(new_path, ReadOnlyOptions())), model);
    } else {
      EXPECT_FALSE(std::filesystem::exists(new_path));
    }
    std::filesystem::remove(new_path);
    return failed;
  };
  ForEachShortage(salvage, /*step=*/47);
}

}  // namespace
}  // namespace bpool
