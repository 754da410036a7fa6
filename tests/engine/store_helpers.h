#ifndef BPOOL_TESTS_ENGINE_STORE_HELPERS_H_
#define BPOOL_TESTS_ENGINE_STORE_HELPERS_H_

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "bpool/engine/store.h"
#include "bpool/storage/faulty_disk_manager.h"
#include "bpool/storage/memory_disk_manager.h"
#include "bpool/storage/page_file.h"
#include "bpool/tests/support/image_disk.h"
#include "bpool/tests/support/status_matchers.h"

namespace bpool {

using Model = std::map<std::string, std::string>;

inline constexpr StoreWriteOptions kUnsynced = {.sync = false};
inline constexpr StoreWriteOptions kBuffered = {.sync = false, .buffer = true};

// So small that evictions and checkpoints never stop.
inline StoreOptions TinyOptions() {
  return {.pool = {.frames = kMinStoreFrames,
                   .background_writer = false,
                   .track_pins = false},
          .log_bytes = 2 * kMinLogBytes};
}

inline Model Numbered(int count, size_t value_size = 100) {
  Model model;
  for (int i = 0; i < count; ++i) {
    model[absl::StrFormat("key%06d", i)].assign(value_size,
                                                static_cast<char>(i));
  }
  return model;
}

inline void PutAll(Store& store, const Model& model) {
  for (const auto& [key, value] : model) {
    ASSERT_OK(store.Put(key, value, kUnsynced));
  }
}

inline Model ContentsOf(Store& store) {
  Model contents;
  EXPECT_OK(store.Scan("", [&](const Record& record) {
    EXPECT_TRUE(contents.empty() || contents.rbegin()->first < record.key);
    contents.emplace(record.key, record.value);
    return true;
  }));
  return contents;
}

inline Model ContentsBackwards(Store& store) {
  Model contents;
  Cursor cursor = Must(store.NewCursor());
  while (Must(cursor.Prev())) {
    EXPECT_TRUE(contents.empty() || cursor.key() < contents.begin()->first);
    contents.emplace(cursor.key(), cursor.value());
  }
  return contents;
}

inline std::optional<std::string> ValueIn(const Model& model,
                                          const std::string& key) {
  const auto found = model.find(key);
  if (found == model.end()) return std::nullopt;
  return found->second;
}

inline RecordSource SourceOf(const Model& model) {
  return [&model, next = model.begin()]() mutable -> std::optional<Record> {
    if (next == model.end()) return std::nullopt;
    const auto& [key, value] = *next++;
    return Record{key, value};
  };
}

inline StoreOptions ReadOnlyOptions() {
  StoreOptions options = TinyOptions();
  options.mode = OpenMode::kReadOnly;
  return options;
}

// Checks the content, the invariants, and that no pin is left.
inline void ExpectHolds(Store& store, const Model& model) {
  EXPECT_TRUE(ContentsOf(store) == model);
  EXPECT_EQ(Must(store.Verify()).records, model.size());
  EXPECT_EQ(store.Stats().pinned, 0U);
}

// A put, or without a value a delete. With `more` it is the start of a batch.
struct Write {
  absl::Status ApplyTo(Store& store) const {
    if (more.empty()) {
      return value ? store.Put(key, *value, options)
                   : store.Delete(key, options).status();
    }
    WriteBatch batch;
    AddTo(batch);
    return store.Write(batch, options);
  }
  void ApplyTo(Model& model) const {
    if (value) {
      model[key] = *value;
    } else {
      model.erase(key);
    }
    for (const Write& next : more) next.ApplyTo(model);
  }
  void AddTo(WriteBatch& batch) const {
    value ? batch.Put(key, *value) : batch.Delete(key);
    for (const Write& next : more) next.AddTo(batch);
  }

  std::string key;
  std::optional<std::string> value;
  StoreWriteOptions options;
  std::vector<Write> more;
};

// Writes that fill the tree and drain it in turns. Long keys with long common
// prefixes make it deep, so that inner nodes split and merge too.
class Workload {
 public:
  // Workloads with different `owner`s have different but interleaved keys.
  Workload(uint64_t seed, uint64_t keys, char owner = 'a')
      : random_(seed), keys_(keys), owner_(owner) {}

  uint64_t Below(uint64_t limit) { return random_() % limit; }

  std::string Key() { return Key(Below(keys_)); }

  std::string Value() {
    const uint64_t dice = Below(100);
    const uint64_t limit = dice < 50   ? 40
                           : dice < 92 ? 700
                           : dice < 96 ? 5'000
                                       : 20'000;
    std::string value = std::to_string(random_());
    value.resize(Below(limit), static_cast<char>(random_()));
    return value;
  }

  Write Next() {
    const uint64_t step = steps_++ % (3 * keys_);
    const StoreWriteOptions options = {.sync = Below(12) == 0,
                                       .buffer = Below(4) != 0};
    if (step >= 2 * keys_) return {Key(step % keys_), std::nullopt, options};
    if (Below(8) == 0) return {Key(), std::nullopt, options};
    return {Key(), Value(), options};
  }

  Write Batch(size_t size) {
    Write first = Next();
    while (first.more.size() + 1 < size) first.more.push_back(Next());
    return first;
  }

  Write NextOrBatch() { return Batch(Below(8) == 0 ? 2 + Below(16) : 1); }

 private:
  std::string Key(uint64_t number) const {
    std::string key = {static_cast<char>(number / 16 * 37), '\0'};
    key.append(number / 16 % 4 == 0 ? 0 : kMaxKeySize - 8, '\xFF');
    return key + std::to_string(number) + owner_;
  }

  std::mt19937_64 random_;
  uint64_t keys_;
  char owner_;
  uint64_t steps_ = 0;
};

// The bytes of a store's two files.
struct StoreImage {
  static StoreImage Fixture(const std::string& name) {
    return {ReadFixture(name), ReadFixture(name + "-wal")};
  }

  friend bool operator==(const StoreImage&, const StoreImage&) = default;

  std::string pages;
  std::string log;
};

// A store's two disks, on one power supply.
struct TestDisks {
  static std::shared_ptr<FaultyDiskManager> Make(uint64_t seed,
                                                 std::string bytes = "") {
    return std::make_shared<FaultyDiskManager>(
        std::make_shared<ImageDisk>(std::move(bytes)),
        FaultyDiskOptions{.seed = seed});
  }

  explicit TestDisks(uint64_t seed = 1)
      : pages(Make(2 * seed)), log(Make(2 * seed + 1)) {
    // A small journal fills often, and is quick to read at each opening.
    EXPECT_OK(PageFile::Open(pages, {.journal_bytes = 16 * kStorePageSize}));
  }

  explicit TestDisks(const StoreImage& image, uint64_t seed = 1)
      : pages(Make(2 * seed, image.pages)),
        log(Make(2 * seed + 1, image.log)) {}

  // What a kill would leave now.
  StoreImage Image() const { return {BytesOf(*pages), BytesOf(*log)}; }

  absl::StatusOr<std::unique_ptr<Store>> Open(
      const StoreOptions& options = TinyOptions()) const {
    return Store::Open(pages, log, options);
  }

  void SetInjector(const FaultyDiskManager::Injector& injector) const {
    pages->SetInjector(injector);
    log->SetInjector(injector);
  }
  void CutPower() const {
    pages->CutPower();
    log->CutPower();
  }

  // Cuts the power of both disks during their `count`th write or sync from now.
  void CutPowerAfter(uint64_t count) const {
    using Disk = FaultyDiskManager;
    const auto left = std::make_shared<std::atomic<uint64_t>>(count);
    const auto cut_with = [left](Disk* other) {
      return [left, other](const Disk::Io& io) {
        if (io.kind == Disk::Io::Kind::kRead || (*left)-- != 0)
          return Disk::Fault{};
        other->CutPower();
        return Disk::Fault{.cut_power = true};
      };
    };
    pages->SetInjector(cut_with(log.get()));
    log->SetInjector(cut_with(pages.get()));
  }

  // Destroys `store` after a power cut, and heals the disks.
  void Crash(std::unique_ptr<Store> store) const {
    CutPower();
    store.reset();
    SetInjector(nullptr);
    pages->RestorePower();
    log->RestorePower();
  }

  std::shared_ptr<FaultyDiskManager> pages;
  std::shared_ptr<FaultyDiskManager> log;
};

inline std::unique_ptr<Store> NewMemoryStore(
    const StoreOptions& options = TinyOptions()) {
  return Must(Store::Open(std::make_shared<MemoryDiskManager>(),
                          std::make_shared<MemoryDiskManager>(), options));
}

// What a kill leaves of a store that has `model` only in its log.
inline StoreImage CrashedWith(const Model& model) {
  const TestDisks disks;
  const auto store = Must(disks.Open());
  PutAll(*store, model);
  EXPECT_OK(store->Sync());
  return disks.Image();
}

}  // namespace bpool

#endif  // BPOOL_TESTS_ENGINE_STORE_HELPERS_H_
