// The engine against LMDB, SQLite and RocksDB. docs/benchmarks.md has the
// method.

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <functional>
#include <map>
#include <numeric>
#include <random>
#include <span>
#include <utility>

#include "bpool/bench/comparison.h"
#include "bpool/bench/engine/contender.h"

namespace bpool::bench {
namespace {

constexpr size_t kAmpleCache = size_t{2} << 30;
constexpr size_t kDefaultCache = size_t{64} << 20;
constexpr size_t kGetsPerBatch = 1024;
constexpr size_t kPutsPerBatch = 1000;
constexpr size_t kRecordsToPut = 2'100'000;
constexpr size_t kTurns = 7;

using Clock = std::chrono::steady_clock;
using Opener = std::unique_ptr<Contender> (*)(const Setting&);

// A store in one of its settings.
struct Entrant {
  std::string name;
  std::string description;
  Setting setting = {.cache_bytes = kAmpleCache};
};

// Null if it is not installed.
Opener OpenerOf(const std::string& name) {
#ifdef BPOOL_HAVE_LMDB
  if (name == "LMDB") return OpenLmdb;
#endif
#ifdef BPOOL_HAVE_ROCKSDB
  if (name == "RocksDB") return OpenRocksDb;
#endif
#ifdef BPOOL_HAVE_SQLITE
  if (name == "SQLite") return OpenSqlite;
#endif
  return name.starts_with("bpool") ? OpenBpool : nullptr;
}

uint64_t DigestOfAll() {
  static const uint64_t digest = [] {
    uint64_t sum = 0;
    for (uint64_t i = 0; i < kRecords; ++i) {
      sum += Key::kSize + Digest(ValueFor(i));
    }
    return sum;
  }();
  return digest;
}

// A store in a new folder, which is removed with it.
class ScratchStore {
 public:
  explicit ScratchStore(Opener open)
      : open_(open),
        folder_(std::filesystem::temp_directory_path() / "engine-XXXXXX") {
    if (mkdtemp(folder_.data()) == nullptr) Die("cannot make " + folder_);
  }
  ScratchStore(const ScratchStore&) = delete;
  ScratchStore& operator=(const ScratchStore&) = delete;
  ~ScratchStore() {
    store_.reset();
    std::error_code error;
    std::filesystem::remove_all(folder_, error);
  }

  Contender* operator->() const { return store_.get(); }

  void ScanAndCheck() const {
    if (store_->ScanAll() != DigestOfAll()) Die("a scan gave wrong records");
  }

  void Reopen(Setting setting) {
    store_.reset();
    setting.folder = folder_;
    store_ = open_(setting);
  }

  void MakeEmpty(const Setting& setting) {
    store_.reset();
    for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
      std::filesystem::remove_all(entry);
    }
    Reopen(setting);
  }

  // Gives it all the records, and empties its cache and the kernel's.
  void MakeCold(const Setting& setting) {
    if (!std::exchange(loaded_, true)) {
      Reopen({.cache_bytes = kAmpleCache});
      store_->Load();
      store_->Checkpoint();
    }
    store_.reset();
    for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
      const int file = open(entry.path().c_str(), O_RDONLY | O_CLOEXEC);
      if (file < 0 || fdatasync(file) != 0 ||
          posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED) != 0) {
        Die("cannot drop " + entry.path().string() + " from the cache");
      }
      close(file);
    }
    Reopen(setting);
  }

 private:
  const Opener open_;
  std::string folder_;
  bool loaded_ = false;
  std::unique_ptr<Contender> store_;
};

using Stores = std::map<std::string, ScratchStore>;
using Work = std::function<void(ScratchStore&, uint64_t turn, const Setting&,
                                benchmark::State&)>;

// What a case's stores hold when it begins.
enum class Start : uint8_t {
  kEmpty,
  kLoaded,  // All the records.
  kWarm,    // Likewise, and a scan has filled the caches.
};

void Gets(ScratchStore& store, uint64_t turn, const Setting& /*setting*/,
          benchmark::State& state) {
  std::mt19937_64 random(turn);
  const Contender::Getter get = store->NewGetter();
  std::vector<Key> keys;
  for (auto iteration : state) {
    state.PauseTiming();
    keys.clear();
    uint64_t expected = 0;
    while (keys.size() < kGetsPerBatch) {
      const uint64_t number = random() % kRecords;
      keys.emplace_back(number);
      expected += Digest(ValueFor(number));
    }
    state.ResumeTiming();
    if (get(keys) != expected) Die("a get gave the wrong value");
  }
  SetRate(state, static_cast<double>(state.iterations()) * kGetsPerBatch);
}

const std::vector<uint32_t>& RandomOrder() {
  static const std::vector<uint32_t> order = [] {
    std::vector<uint32_t> numbers(kRecords);
    std::iota(numbers.begin(), numbers.end(), 0);
    std::shuffle(numbers.begin(), numbers.end(), std::mt19937_64(1));
    return numbers;
  }();
  return order;
}

void CheckHolds(ScratchStore& store, std::span<const uint32_t> numbers) {
  const std::vector<Key> keys(numbers.begin(), numbers.end());
  uint64_t expected = 0;
  for (const uint32_t i : numbers) expected += Digest(ValueFor(i));
  if (store->NewGetter()(keys) != expected) Die("a put was lost");
}

// Puts `records` new records in random order, over all turns. A checkpoint ends
// each turn, and is timed, so that no store leaves its writing for another's.
Work Puts(size_t records, size_t per_commit) {
  return [=](ScratchStore& store, uint64_t turn, const Setting& /*setting*/,
             benchmark::State& state) {
    if (turn >= kTurns) Die("there are more turns than records to put");
    const size_t count = records / kTurns;
    const auto part = std::span(RandomOrder()).subspan(turn * count, count);
    for (auto iteration : state) {
      for (size_t i = 0; i < count; i += per_commit) {
        store->Commit(part.subspan(i, std::min(per_commit, count - i)));
      }
      store->Checkpoint();
    }
    CheckHolds(store, part);
    SetRate(state, static_cast<double>(count));
  };
}

// The figure is the longest that one commit takes in a whole run of `put`. It
// has no checkpoints but those that the store makes by itself.
void SlowestPut(ScratchStore& store, uint64_t /*turn*/, const Setting& setting,
                benchmark::State& state) {
  store.MakeEmpty(setting);
  std::chrono::duration<double, std::milli> slowest{};
  for (auto iteration : state) {
    for (size_t i = 0; i < kRecordsToPut; i += kPutsPerBatch) {
      const Clock::time_point began = Clock::now();
      store->Commit(std::span(RandomOrder()).subspan(i, kPutsPerBatch));
      slowest = std::max<decltype(slowest)>(slowest, Clock::now() - began);
    }
  }
  store.MakeEmpty(setting);
  SetFigure(state, slowest.count());
}

void DurablePuts(ScratchStore& store, uint64_t turn, const Setting& /*setting*/,
                 benchmark::State& state) {
  std::mt19937_64 random(turn);
  uint32_t number = 0;
  // The loop ends for all threads together, so this times the last of them.
  const Clock::time_point began = Clock::now();
  for (auto iteration : state) {
    number = static_cast<uint32_t>(random() % kRecords);
    store->Commit({&number, 1});
  }
  SetFigure(state,
            static_cast<double>(state.iterations()) /
                std::chrono::duration<double>(Clock::now() - began).count());
  // All threads have left the loop by now, and a getter is for one at a time.
  if (state.thread_index() == 0) CheckHolds(store, {&number, 1});
}

void ColdScan(ScratchStore& store, uint64_t /*turn*/, const Setting& setting,
              benchmark::State& state) {
  store.MakeCold(setting);
  for (auto iteration : state) store.ScanAndCheck();
  SetRate(state, kRecords);
}

// Ours comes first in `entrants`. Cases that only read share their stores.
auto SetUp(Stores& stores, std::vector<Entrant> entrants, Start start,
           Work work) {
  return
      [&stores, entrants = std::move(entrants), start, work = std::move(work)] {
        if (start == Start::kEmpty) stores.clear();
        std::vector<Contestant> all;
        for (const auto& [name, description, setting] : entrants) {
          const Opener open = OpenerOf(name);
          if (open == nullptr) continue;
          ScratchStore& store =
              stores.try_emplace(name + description, open).first->second;
          if (start == Start::kEmpty) store.Reopen(setting);
          if (start == Start::kWarm) {
            store.MakeCold(setting);
            store.ScanAndCheck();
          }
          const auto turns = std::make_shared<std::atomic<uint64_t>>(0);
          all.push_back(
              {name,
               [&store, work, turns, own = setting](benchmark::State& state) {
                 work(store, (*turns)++, own, state);
               },
               description});
        }
        return all;
      };
}

// Each store, and LMDB with and without huge pages.
std::vector<Entrant> Readers(size_t cache_bytes) {
  const Setting setting = {.cache_bytes = cache_bytes};
  return {{"bpool", "", setting},
          {"LMDB", "no advice"},
          {"LMDB", "MADV_HUGEPAGE", {.huge_pages = true}},
          {"RocksDB", "", setting}};
}

Entrant RocksDbWithLargeBuffers(Setting setting) {
  setting.large_buffers = true;
  return {"RocksDB", "large buffers", std::move(setting)};
}

std::vector<Entrant> Writers(bool unsynced = false) {
  const Setting ample = {.cache_bytes = kAmpleCache, .unsynced = unsynced};
  return {{"bpool", "", ample},
          {"LMDB", "by default", ample},
          {"LMDB", "MDB_WRITEMAP", {.unsynced = unsynced, .write_map = true}},
          {"SQLite", "a cache of 2 GiB", ample},
          {"SQLite", "its default cache", {.unsynced = unsynced}},
          {"RocksDB", "by default", ample},
          RocksDbWithLargeBuffers(ample)};
}

std::vector<Case> Cases(Stores& stores) {
  const auto gets = [&](const char* name, std::vector<Entrant> entrants,
                        int threads = 1) {
    return Case{name, "gets/s",
                SetUp(stores, std::move(entrants), Start::kWarm, Gets),
                threads};
  };
  const auto puts = [&](const char* name, Work work, int iterations = 1,
                        int threads = 1, bool unsynced = false) {
    return Case{
        name, "puts/s",
        SetUp(stores, Writers(unsynced), Start::kEmpty, std::move(work)),
        threads, iterations};
  };
  constexpr size_t kTenth = kDataBytes / 10;
  std::vector<Entrant> scanners = Readers(kTenth);
  scanners.push_back(RocksDbWithLargeBuffers(scanners[0].setting));
  scanners.push_back({"SQLite", "", scanners[0].setting});
  return {
      gets("get", Readers(kAmpleCache)),
      gets("get-2t", Readers(kAmpleCache), /*threads=*/2),
      gets("get-small-pool", Readers(kDefaultCache)),
      gets("get-many",
           {{"bpool", "", {.cache_bytes = kTenth, .get_many = true}},
            {"bpool one by one", "", {.cache_bytes = kTenth}}}),
      {.name = "table-scan",
       .unit = "records/s",
       .set_up = SetUp(stores, scanners, Start::kLoaded, ColdScan),
       .iterations = 1},
      // Last, as they discard the loaded stores.
      puts("put", Puts(kRecordsToPut, kPutsPerBatch)),
      puts("put-large", Puts(kRecords, kRecords)),
      puts("put-unsynced", Puts(kRecordsToPut / 3, 1), /*iterations=*/1,
           /*threads=*/1, /*unsynced=*/true),
      puts("put-durable", DurablePuts, /*iterations=*/1000),
      puts("put-durable-8t", DurablePuts, /*iterations=*/250, /*threads=*/8),
      {.name = "put-slowest",
       .unit = "ms",
       .set_up = SetUp(
           stores,
           {{"bpool"}, {"RocksDB", "by default"}, RocksDbWithLargeBuffers({})},
           Start::kEmpty, SlowestPut),
       .iterations = 1,
       .lower_is_better = true}};
}

}  // namespace
}  // namespace bpool::bench

int main(int argc, char** argv) {
  bpool::bench::Stores stores;
  return bpool::bench::RunSuite(argc, argv, bpool::bench::Cases(stores));
}
