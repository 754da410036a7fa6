// The store against std::map.

#include <atomic>
#include <string>
#include <vector>

#include "bpool/replacer/registry.h"
#include "bpool/tests/engine/store_helpers.h"
#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

// Compares the next few records whose keys end in `owner`.
void CheckScan(Store& store, const Model& model, const std::string& from,
               char owner) {
  auto expected = model.lower_bound(from);
  int left = 40;
  std::string previous;
  ASSERT_OK(store.Scan(from, [&](const Record& record) {
    EXPECT_LT(previous, record.key);
    previous = record.key;
    if (record.key.back() != owner) return true;
    const bool same = expected != model.end() &&
                      expected->first == record.key &&
                      expected->second == record.value;
    EXPECT_TRUE(same);
    if (same) ++expected;
    return same && --left > 0;
  }));
  EXPECT_TRUE(left == 0 || expected == model.end());
}

// Steps to and fro from `from`, among the records whose keys end in `owner`.
void CheckCursor(Store& store, const Model& model, Workload& workload,
                 char owner) {
  const std::string from = workload.Key();
  Cursor cursor = Must(store.NewCursor());
  auto expected = model.lower_bound(from);
  bool forward = workload.Below(2) == 0;
  bool found = Must(forward ? cursor.Seek(from) : cursor.SeekBefore(from));
  for (int step = 0; step < 30; ++step) {
    while (found && cursor.key().back() != owner) {
      found = Must(forward ? cursor.Next() : cursor.Prev());
    }
    ASSERT_EQ(found, expected != (forward ? model.end() : model.begin()));
    if (!found) return;
    if (!forward) --expected;
    ASSERT_TRUE(cursor.key() == expected->first &&
                cursor.value() == expected->second);
    if (workload.Below(6) == 0) forward = !forward;
    if (forward) ++expected;
    found = Must(forward ? cursor.Next() : cursor.Prev());
  }
}

void CheckGetMany(Store& store, const Model& model, Workload& workload) {
  std::vector<std::string> keys(20);
  for (std::string& key : keys) key = workload.Key();
  const auto values = Must(
      store.GetMany(std::vector<std::string_view>(keys.begin(), keys.end())));
  for (size_t i = 0; i < keys.size(); ++i) {
    ASSERT_TRUE(values[i] == ValueIn(model, keys[i]));
  }
}

void CheckBackup(Store& store, const Model& model, char owner) {
  const auto copy = NewMemoryStore();
  ASSERT_OK(store.Backup(*copy));
  Model contents = ContentsOf(*copy);
  std::erase_if(contents, [&](const auto& record) {
    return record.first.back() != owner;
  });
  EXPECT_TRUE(contents == model);
}

void RunAgainstModel(Store& store, Model& model, Workload workload, char owner,
                     size_t steps) {
  std::string value;
  for (size_t i = 0; i < steps && !testing::Test::HasFailure(); ++i) {
    const Write write = workload.NextOrBatch();
    if (write.value || !write.more.empty()) {
      ASSERT_OK(write.ApplyTo(store));
    } else {
      ASSERT_EQ(Must(store.Delete(write.key, write.options)),
                model.contains(write.key));
    }
    write.ApplyTo(model);

    const std::string key = workload.Key();
    const auto expected = model.find(key);
    ASSERT_EQ(Must(store.Get(key, value)), expected != model.end());
    ASSERT_TRUE(value == (expected != model.end() ? expected->second : ""));
    if (i % 64 == 0) CheckScan(store, model, key, owner);
    if (i % 64 == 16) CheckCursor(store, model, workload, owner);
    if (i % 64 == 32) CheckGetMany(store, model, workload);
    if (i % 256 == 40 && owner % 4 == 1) CheckBackup(store, model, owner);
    if (i % 512 == 0) {
      ASSERT_OK(store.Verify());
    }
  }
}

class StoreModelTest : public testing::TestWithParam<std::string> {
 protected:
  std::unique_ptr<Store> Open(size_t frames, bool background_writer) const {
    StoreOptions options = TinyOptions();
    options.pool.frames = frames;
    options.pool.policy = GetParam();
    options.pool.background_writer = background_writer;
    options.log_bytes = 8 * kMinLogBytes;
    return Must(Store::Open(pages_, log_, options));
  }

 private:
  std::shared_ptr<DiskManager> pages_ = std::make_shared<MemoryDiskManager>();
  std::shared_ptr<DiskManager> log_ = std::make_shared<MemoryDiskManager>();
};

TEST_P(StoreModelTest, OneThread) {
  Model model;
  for (const size_t frames : {16U, 50U, 1000U}) {
    const auto store = Open(frames, false);
    RunAgainstModel(*store, model, Workload(frames, 250), 'a', 480);
    ExpectHolds(*store, model);
    EXPECT_GE(Must(store->Verify()).levels, 3U);
    ASSERT_OK(store->Close());
  }
}

TEST_P(StoreModelTest, ManyThreads) {
  constexpr size_t kThreads = 20;  // More than the smallest pool has frames.
  std::vector<Model> models(kThreads);
  for (const size_t frames : {16U, 1000U}) {
    const auto store = Open(frames, true);
    RunThreads(kThreads, [&](size_t thread) {
      const char owner = static_cast<char>('a' + thread);
      RunAgainstModel(*store, models[thread],
                      Workload(frames + thread, 24, owner), owner, 50);
    });
    Model all;
    for (const Model& model : models) all.insert(model.begin(), model.end());
    ExpectHolds(*store, all);
    ASSERT_OK(store->Close());
  }
}

INSTANTIATE_TEST_SUITE_P(Policies, StoreModelTest,
                         testing::ValuesIn(ReplacerNames()),
                         [](const auto& test) { return TestName(test.param); });

// Each value is one letter repeated, with a length that the letter gives.
TEST(StoreRaceTest, ReadersSeeWholeValuesWhileChainsAreReused) {
  const auto value_of = [](size_t letter) {
    return std::string(letter % 4 * 5000 + letter + 1,
                       static_cast<char>('a' + letter));
  };
  const auto is_whole = [&](std::string_view value) {
    return !value.empty() &&
           value == value_of(static_cast<size_t>(value[0] - 'a'));
  };
  const TestDisks disks;
  const auto store = Must(disks.Open());
  for (const char* key : {"0", "1"}) ASSERT_OK(store->Put(key, value_of(0)));
  std::atomic<int> writers = 2;
  RunThreads(4, [&](size_t thread) {
    if (thread < 2) {
      for (size_t i = 0; i < 300; ++i) {
        EXPECT_OK(store->Put(std::to_string(i % 2), value_of((i + thread) % 23),
                             kUnsynced));
      }
      --writers;
    }
    for (std::string value; thread >= 2 && writers > 0;) {
      EXPECT_TRUE(Must(store->Get("1", value)) && is_whole(value));
      const Model contents = ContentsOf(*store);
      EXPECT_EQ(contents.size(), 2U);
      for (const auto& record : contents) EXPECT_TRUE(is_whole(record.second));
    }
  });
  EXPECT_OK(store->Verify());
}

// Each writer keeps a count in all of its keys. It raises them with one batch,
// or else one by one from the first to the last.
TEST(StoreRaceTest, ABackupIsOfOneMomentAndABatchIsSeenWhole) {
  constexpr int kKeys = 40;
  const auto key_of = [](int index, size_t writer) {
    return absl::StrFormat("%03d-%d", index, writer);
  };
  const auto store = NewMemoryStore();
  const auto raise = [&](size_t writer, int count) {
    WriteBatch batch;
    for (int i = 0; i < kKeys; ++i) {
      std::string value = std::to_string(count);
      value.resize(static_cast<size_t>((i + count) % 9 * 700 + 10), ' ');
      batch.Put(key_of(i, writer), value);
      if (writer == 0 && i + 1 < kKeys) continue;
      EXPECT_OK(store->Write(batch, kBuffered));
      batch.Clear();
    }
  };
  raise(0, 0);
  raise(1, 0);
  std::atomic<bool> done = false;
  RunThreads(4, [&](size_t thread) {
    for (int count = 1; thread < 2 && !done; ++count) raise(thread, count);
    for (std::string first, last; thread == 2 && !done;) {
      EXPECT_TRUE(Must(store->Get(key_of(0, 0), first)));
      EXPECT_TRUE(Must(store->Get(key_of(kKeys - 1, 0), last)));
      EXPECT_LE(std::stoi(first), std::stoi(last));
    }
    if (thread != 3) return;
    for (int round = 0; round < 15; ++round) {
      const auto copy = NewMemoryStore();
      EXPECT_OK(store->Backup(*copy));
      Model saved = ContentsOf(*copy);
      EXPECT_EQ(saved.size(), 2U * kKeys);
      const auto count_in = [&](int index, size_t writer) {
        return std::stoi(saved[key_of(index, writer)]);
      };
      for (int i = 1; i < kKeys; ++i) {
        EXPECT_EQ(count_in(i, 0), count_in(0, 0));
        EXPECT_LE(count_in(i, 1), count_in(i - 1, 1));
        EXPECT_GE(count_in(i, 1), count_in(0, 1) - 1);
      }
    }
    done = true;
  });
  EXPECT_OK(store->Verify());
}

}  // namespace
}  // namespace bpool
