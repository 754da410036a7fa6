// A store on a disk that is full, or that refuses every write.

#include <algorithm>
#include <memory>
#include <set>
#include <string>
#include <utility>

#include "bpool/tests/engine/store_helpers.h"
#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

// Two disks that share a number of blocks. A block that has been written once
// can always be written again.
class FullDiskTest : public testing::Test {
 protected:
  FullDiskTest() {
    for (FaultyDiskManager* disk : {disks_.pages.get(), disks_.log.get()}) {
      disk->SetInjector([this, disk](const Io& io) {
        if (io.kind != Io::Kind::kWrite) return Fault{};
        for (uint64_t at = io.offset; at < io.offset + io.size; at += 4096) {
          if (used_.size() >= blocks_ && !used_.contains({disk, at})) {
            return Fault{.error = absl::ResourceExhaustedError("No space left"),
                         .shorten_to = at - io.offset};
          }
          used_.insert({disk, at});
        }
        return Fault{};
      });
    }
  }

  // Puts records until the disk is full, and returns those that were taken.
  Model Fill(Store& store) {
    Model taken;
    for (const auto& [key, value] : Numbered(20'000)) {
      const absl::Status status = store.Put(key, value, kUnsynced);
      if (status.ok()) {
        taken[key] = value;
        continue;
      }
      EXPECT_ERROR(status, kResourceExhausted, "No space left");
      return taken;
    }
    ADD_FAILURE() << "the disk did not fill";
    return taken;
  }

  // Deletes half of the records, and puts some back.
  static void CarryOn(Store& store, Model& model) {
    const Model before = model;
    for (const auto& [key, value] : before) {
      if (model.size() <= before.size() / 2) break;
      ASSERT_OK(store.Delete(key));
      model.erase(key);
    }
    for (const auto& [key, value] :
         Numbered(static_cast<int>(before.size() / 8))) {
      ASSERT_OK(store.Put(key, model[key] = value));
    }
  }

  const StoreOptions options_ = {
      .pool = {.frames = 64, .background_writer = false}};
  size_t blocks_ = 400;
  std::set<std::pair<FaultyDiskManager*, uint64_t>> used_;
  TestDisks disks_{StoreImage()};
};

TEST_F(FullDiskTest, DeletesAndPutsGoOnWithNoNewRoomAtAll) {
  std::unique_ptr<Store> store = Must(disks_.Open(options_));
  Model model = Fill(*store);
  ASSERT_GT(model.size(), 1000);
  ExpectHolds(*store, model);
  CarryOn(*store, model);
  ExpectHolds(*Must(TestDisks(disks_.Image()).Open()), model);
  ASSERT_OK(store->Close());
  ExpectHolds(*Must(disks_.Open(options_)), model);
}

// The two records fill their leaf, which the batch gives a longer fence. So its
// undo needs a page, and only the batch's own are to be had.
TEST_F(FullDiskTest, ABatchThatFillsTheDiskIsUndoneWithNoNewRoom) {
  const auto store = Must(disks_.Open(options_));
  Model model = {{"a", std::string(2000, 'a')}, {"b", std::string(2034, 'b')}};
  PutAll(*store, model);
  ASSERT_EQ(Must(store->Verify()).tree_pages, 1U);
  WriteBatch batch;
  batch.Put("a", "");
  for (const auto& [key, value] : Numbered(400, 3000)) batch.Put(key, value);
  EXPECT_ERROR(store->Write(batch), kResourceExhausted, "No space left");
  ExpectHolds(*store, model);
  ASSERT_OK(store->Put("c", model["c"] = "later"));
  ExpectHolds(*store, model);
}

TEST_F(FullDiskTest, ACrashedStoreRecoversWhileTheDiskIsStillFull) {
  std::unique_ptr<Store> store = Must(disks_.Open(options_));
  Model model = Fill(*store);
  ASSERT_OK(store->Sync());
  disks_.CutPower();
  store.reset();
  disks_.pages->RestorePower();
  disks_.log->RestorePower();
  ExpectHolds(*Must(disks_.Open(ReadOnlyOptions())), model);
  blocks_ += 20;  // The cut has undone growth that the count still includes.
  store = Must(disks_.Open(options_));
  CarryOn(*store, model);
  ExpectHolds(*store, model);
}

TEST(RefusedWritesTest, ACutAtEachIoOfTheLogsRestartLosesNothing) {
  const Model model = Numbered(30);
  for (uint64_t cut = 0; cut < 150; ++cut) {
    const TestDisks disks(cut);
    std::unique_ptr<Store> store =
        Must(disks.Open({.pool = TinyOptions().pool}));
    const uint64_t size = Must(disks.log->Size());
    uint64_t ios = 0;
    for (FaultyDiskManager* disk : {disks.pages.get(), disks.log.get()}) {
      disk->SetInjector([&, disk](const Io& io) {
        if (disk == disks.log.get() && io.offset + io.size > size) {
          return Fault{.error = absl::ResourceExhaustedError("No space left")};
        }
        if (ios++ == cut) disks.CutPower();
        return Fault{};
      });
    }
    Model durable;
    for (const auto& [key, value] : model) {
      if (!store->Put(key, value).ok()) break;
      durable[key] = value;
    }
    disks.Crash(std::move(store));
    const Model contents = ContentsOf(*Must(disks.Open()));
    EXPECT_TRUE(std::ranges::includes(contents, durable)) << cut;
  }
}

// As on a file system that copies on write, where no room can be reserved.
TEST(RefusedWritesTest, ReadsGoOnWhileEveryFrameIsDirty) {
  for (const bool log_fails : {false, true}) {
    const TestDisks disks;
    std::unique_ptr<Store> store =
        Must(disks.Open({.pool = TinyOptions().pool}));
    Model model = Numbered(3000);
    model["long"].assign(100'000, 'x');
    ASSERT_OK(store->Load(SourceOf(model)));
    (log_fails ? disks.log : disks.pages)
        ->FailAll(Io::Kind::kWrite, absl::ResourceExhaustedError("full"));
    for (int i = 0; i < 3000; i += 37) {
      const std::string key = absl::StrFormat("key%06d", i);
      const std::string value(100, '!');
      if (store->Put(key, value, kBuffered).ok()) model[key] = value;
    }
    ASSERT_GE(store->Stats().dirty, kMinStoreFrames - 1);
    std::string value;
    for (const auto& [key, expected] : model) {
      ASSERT_TRUE(Must(store->Get(key, value)));
      ASSERT_EQ(value, expected);
    }
    ExpectHolds(*store, model);

    disks.SetInjector(nullptr);
    ASSERT_OK(store->Delete("long"));
    model.erase("long");
    disks.Crash(std::move(store));
    ExpectHolds(*Must(disks.Open()), model);
  }
}

}  // namespace
}  // namespace bpool
