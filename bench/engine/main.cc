// The engine against LMDB, SQLite and RocksDB. docs/engine.md has the method.

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <filesystem>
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
// The seven turns of a case put all the records.
constexpr uint64_t kPutsPerTurn = (kRecords + 6) / 7;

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
  return name == "bpool" ? OpenBpool : nullptr;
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
using Work = void (*)(ScratchStore&, uint64_t turn, const Setting&,
                      benchmark::State&);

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
    uint64_t sum = 0;
    for (const Key& key : keys) sum += get(key.text());
    if (sum != expected) Die("a get gave the wrong value");
  }
  SetRate(state, static_cast<double>(state.iterations()) * kGetsPerBatch);
}

// Fills an empty store in random order, with one commit in each turn. The
// checkpoint is timed too, so that no store leaves its writing for another's
// turn.
void Puts(ScratchStore& store, uint64_t turn, const Setting& /*setting*/,
          benchmark::State& state) {
  std::vector<uint32_t> order(kRecords);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), std::mt19937_64(1));
  const uint64_t begin = turn * kPutsPerTurn;
  const uint64_t end = std::min(begin + kPutsPerTurn, kRecords);
  if (begin >= end) Die("there are more turns than records to put");
  const std::span part = std::span(order).subspan(begin, end - begin);
  for (auto iteration : state) {
    store->Commit([&] {
      for (const uint32_t i : part) store->Put(Key(i).text(), ValueFor(i));
    });
    store->Checkpoint();
  }
  if (end == kRecords) store.ScanAndCheck();
  SetRate(state, static_cast<double>(part.size()));
}

void DurablePuts(ScratchStore& store, uint64_t turn, const Setting& /*setting*/,
                 benchmark::State& state) {
  std::mt19937_64 random(turn);
  uint64_t number = 0;
  for (auto iteration : state) {
    number = random() % kRecords;
    store->Commit([&] { store->Put(Key(number).text(), ValueFor(number)); });
  }
  if (store->NewGetter()(Key(number).text()) != Digest(ValueFor(number))) {
    Die("a put was lost");
  }
  SetRate(state, static_cast<double>(state.iterations()));
}

void ColdScan(ScratchStore& store, uint64_t /*turn*/, const Setting& setting,
              benchmark::State& state) {
  store.MakeCold(setting);
  for (auto iteration : state) store.ScanAndCheck();
  SetRate(state, kRecords);
}

// Ours comes first in `entrants`. Cases that only read share their stores.
auto SetUp(Stores& stores, std::vector<Entrant> entrants, Work work) {
  return [&stores, entrants = std::move(entrants), work] {
    const bool writes = work == Puts || work == DurablePuts;
    if (writes) stores.clear();
    std::vector<Contestant> all;
    for (const auto& [name, description, setting] : entrants) {
      const Opener open = OpenerOf(name);
      if (open == nullptr) continue;
      ScratchStore& store =
          stores.try_emplace(name + description, open).first->second;
      if (writes) store.Reopen(setting);
      if (work == Gets) {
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

std::vector<Case> Cases(Stores& stores) {
  std::vector<Entrant> scanners = Readers(kDataBytes / 10);
  scanners.push_back({"SQLite", "", scanners[0].setting});
  const std::vector<Entrant> writers = {
      {"bpool"},
      {"LMDB", "by default"},
      {"LMDB", "MDB_WRITEMAP", {.write_map = true}},
      {"SQLite", "a cache of 2 GiB"},
      {"SQLite", "its default cache", {}},
      {"RocksDB"}};
  return {
      {"get", "gets/s", SetUp(stores, Readers(kAmpleCache), Gets)},
      {"get-2t", "gets/s", SetUp(stores, Readers(kAmpleCache), Gets),
       /*threads=*/2},
      {"get-small-pool", "gets/s", SetUp(stores, Readers(kDefaultCache), Gets)},
      {.name = "table-scan",
       .unit = "records/s",
       .set_up = SetUp(stores, scanners, ColdScan),
       .iterations = 1},
      // Last, as they discard the loaded stores.
      {.name = "put",
       .unit = "puts/s",
       .set_up = SetUp(stores, writers, Puts),
       .iterations = 1},
      {.name = "put-durable",
       .unit = "puts/s",
       .set_up = SetUp(stores, writers, DurablePuts),
       .iterations = 1000}};
}

}  // namespace
}  // namespace bpool::bench

int main(int argc, char** argv) {
  bpool::bench::Stores stores;
  return bpool::bench::RunSuite(argc, argv, bpool::bench::Cases(stores));
}
