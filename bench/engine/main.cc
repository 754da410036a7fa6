// The engine against LMDB, SQLite and RocksDB. docs/engine.md has the method.

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <random>
#include <utility>

#include "bpool/bench/comparison.h"
#include "bpool/bench/engine/contender.h"

namespace bpool::bench {
namespace {

constexpr size_t kAmpleCache = size_t{2} << 30;
constexpr size_t kGetsPerBatch = 1024;
constexpr uint64_t kPutsPerTurn = 500'000;

using Opener = std::unique_ptr<Contender> (*)(const Setting&);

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
  return name == "bpool" ? OpenBpool : nullptr;
}

uint64_t DigestOfAll() {
  static const uint64_t digest = [] {
    uint64_t sum = 0;
    for (uint64_t i = 0; i < kRecords; ++i) {
      sum += Key::kSize + Digest(ValueFor(2 * i));
    }
    return sum;
  }();
  return digest;
}

// A store with the records, which serves one case after another.
class LoadedStore {
 public:
  explicit LoadedStore(Opener open)
      : open_(open),
        folder_(std::filesystem::temp_directory_path() / "engine-XXXXXX") {
    if (mkdtemp(folder_.data()) == nullptr) Die("cannot make " + folder_);
    Reopen(kAmpleCache);
    store_->Load();
    store_->Checkpoint();
  }
  LoadedStore(const LoadedStore&) = delete;
  LoadedStore& operator=(const LoadedStore&) = delete;
  ~LoadedStore() {
    store_.reset();
    std::error_code error;
    std::filesystem::remove_all(folder_, error);
  }

  Contender* operator->() const { return store_.get(); }

  void ScanAndCheck() const {
    if (store_->ScanAll() != DigestOfAll()) Die("a scan gave wrong records");
  }

  void MakeWarm() {
    if (cache_bytes_ != kAmpleCache) Reopen(kAmpleCache);
    ScanAndCheck();
  }

  // Empties the store's cache and the kernel's.
  void MakeCold() {
    store_.reset();
    for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
      const int file = open(entry.path().c_str(), O_RDONLY | O_CLOEXEC);
      if (file < 0 || fdatasync(file) != 0 ||
          posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED) != 0) {
        Die("cannot drop " + entry.path().string() + " from the cache");
      }
      close(file);
    }
    Reopen(kDataBytes / 10);
  }

 private:
  void Reopen(size_t cache_bytes) {
    store_.reset();
    cache_bytes_ = cache_bytes;
    store_ = open_({folder_, cache_bytes});
  }

  const Opener open_;
  std::string folder_;
  size_t cache_bytes_ = 0;
  std::unique_ptr<Contender> store_;
};

using Stores = std::map<std::string, LoadedStore>;
using Turn = void (*)(LoadedStore&, uint64_t seed, benchmark::State&);

void Gets(LoadedStore& store, uint64_t seed, benchmark::State& state) {
  std::mt19937_64 random(seed);
  const Contender::Getter get = store->NewGetter();
  std::vector<Key> keys;
  for (auto iteration : state) {
    state.PauseTiming();
    keys.clear();
    uint64_t expected = 0;
    while (keys.size() < kGetsPerBatch) {
      const uint64_t number = random() % kRecords * 2;
      keys.emplace_back(number);
      expected += Digest(ValueFor(number));
    }
    state.ResumeTiming();
    uint64_t sum = 0;
    for (const Key& key : keys) sum += get(key.text());
    if (sum != expected) Die("a get gave the wrong value");
  }
  SetRate(state, static_cast<double>(state.iterations()) * kGetsPerBatch);
}

// Half of the keys are new, at first. The checkpoint is part of the time, so
// that no store leaves its writing for another's turn.
void Puts(LoadedStore& store, uint64_t seed, benchmark::State& state) {
  std::mt19937_64 random(seed);
  uint64_t number = 0;
  for (auto iteration : state) {
    for (uint64_t i = 0; i < kPutsPerTurn; ++i) {
      number = random() % (2 * kRecords);
      store->Put(Key(number).text(), ValueFor(number + seed));
    }
    store->Checkpoint();
  }
  if (store->NewGetter()(Key(number).text()) !=
      Digest(ValueFor(number + seed))) {
    Die("a put was lost");
  }
  SetRate(state, kPutsPerTurn);
}

void ColdScan(LoadedStore& store, uint64_t /*seed*/, benchmark::State& state) {
  store.MakeCold();
  for (auto iteration : state) store.ScanAndCheck();
  SetRate(state, kRecords);
}

// Ours comes first in `names`. Each gets the same seeds, one for each turn.
auto SetUp(Stores& stores, std::vector<std::string> names, Turn turn) {
  return [&stores, names = std::move(names), turn] {
    std::vector<Contestant> all;
    for (const std::string& name : names) {
      if (OpenerOf(name) == nullptr) continue;
      LoadedStore& store =
          stores.try_emplace(name, OpenerOf(name)).first->second;
      if (turn != ColdScan) store.MakeWarm();
      const auto seed = std::make_shared<std::atomic<uint64_t>>(1);
      all.push_back({name, [&store, turn, seed](benchmark::State& state) {
                       turn(store, (*seed)++, state);
                     }});
    }
    return all;
  };
}

std::vector<Case> Cases(Stores& stores) {
  const std::vector<std::string> readers = {"bpool", "LMDB", "RocksDB"};
  const std::vector<std::string> others = {"bpool", "SQLite", "RocksDB"};
  return {{"get", "gets/s", SetUp(stores, readers, Gets)},
          {"get-2t", "gets/s", SetUp(stores, readers, Gets), /*threads=*/2},
          {.name = "table-scan",
           .unit = "records/s",
           .set_up = SetUp(stores, others, ColdScan),
           .iterations = 1},
          // Last, as it changes the stores.
          {.name = "put",
           .unit = "puts/s",
           .set_up = SetUp(stores, others, Puts),
           .iterations = 1}};
}

}  // namespace
}  // namespace bpool::bench

int main(int argc, char** argv) {
  bpool::bench::Stores stores;
  return bpool::bench::RunSuite(argc, argv, bpool::bench::Cases(stores));
}
