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
constexpr size_t kGetsPerBatch = 1024;
// The seven turns of a case put all the records.
constexpr uint64_t kPutsPerTurn = (kRecords + 6) / 7;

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
  if (name == "SQLite with its default cache")
    return OpenSqliteWithDefaultCache;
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
    Reopen(kAmpleCache);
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

  void LoadOnce() {
    if (std::exchange(loaded_, true)) return;
    store_->Load();
    store_->Checkpoint();
  }

  void MakeWarm() {
    LoadOnce();
    if (cache_bytes_ != kAmpleCache) Reopen(kAmpleCache);
    ScanAndCheck();
  }

  // Empties the store's cache and the kernel's.
  void MakeCold() {
    LoadOnce();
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
  bool loaded_ = false;
  std::unique_ptr<Contender> store_;
};

using Stores = std::map<std::string, ScratchStore>;
using Work = void (*)(ScratchStore&, uint64_t turn, benchmark::State&);

void Gets(ScratchStore& store, uint64_t turn, benchmark::State& state) {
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

// Fills an empty store in random order, a part in each turn. The checkpoint is
// timed too, so that no store leaves its writing for another's turn.
void Puts(ScratchStore& store, uint64_t turn, benchmark::State& state) {
  std::vector<uint32_t> order(kRecords);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), std::mt19937_64(1));
  const uint64_t begin = turn * kPutsPerTurn;
  const uint64_t end = std::min(begin + kPutsPerTurn, kRecords);
  if (begin >= end) Die("there are more turns than records to put");
  const std::span part = std::span(order).subspan(begin, end - begin);
  const std::span timed = part.first(part.size() / store->put_sampling());
  const std::span rest = part.subspan(timed.size());
  const auto put_all = [&](std::span<const uint32_t> numbers) {
    for (const uint32_t i : numbers) store->Put(Key(i).text(), ValueFor(i));
  };
  for (auto iteration : state) {
    put_all(timed);
    store->Checkpoint();
  }
  if (!rest.empty()) {
    std::ranges::sort(rest);
    store->InBatch([&] { put_all(rest); });
    store->Checkpoint();
  }
  if (end == kRecords) store.ScanAndCheck();
  SetRate(state, static_cast<double>(timed.size()));
}

void ColdScan(ScratchStore& store, uint64_t /*turn*/, benchmark::State& state) {
  store.MakeCold();
  for (auto iteration : state) store.ScanAndCheck();
  SetRate(state, kRecords);
}

// Ours comes first in `names`. Cases that only read share their stores.
auto SetUp(Stores& stores, std::vector<std::string> names, Work work) {
  return [&stores, names = std::move(names), work] {
    if (work == Puts) stores.clear();
    std::vector<Contestant> all;
    for (const std::string& name : names) {
      const Opener open = OpenerOf(name);
      if (open == nullptr) continue;
      ScratchStore& store = stores.try_emplace(name, open).first->second;
      if (work == Gets) store.MakeWarm();
      const auto turns = std::make_shared<std::atomic<uint64_t>>(0);
      all.push_back({name, [&store, work, turns](benchmark::State& state) {
                       work(store, (*turns)++, state);
                     }});
    }
    return all;
  };
}

std::vector<Case> Cases(Stores& stores) {
  const std::vector<std::string> readers = {"bpool", "LMDB", "RocksDB"};
  const std::vector<std::string> scanners = {"bpool", "SQLite", "RocksDB"};
  const std::vector<std::string> writers = {
      "bpool", "SQLite", "SQLite with its default cache", "RocksDB"};
  return {{"get", "gets/s", SetUp(stores, readers, Gets)},
          {"get-2t", "gets/s", SetUp(stores, readers, Gets), /*threads=*/2},
          {.name = "table-scan",
           .unit = "records/s",
           .set_up = SetUp(stores, scanners, ColdScan),
           .iterations = 1},
          // Last, as it discards the loaded stores.
          {.name = "put",
           .unit = "puts/s",
           .set_up = SetUp(stores, writers, Puts),
           .iterations = 1}};
}

}  // namespace
}  // namespace bpool::bench

int main(int argc, char** argv) {
  bpool::bench::Stores stores;
  return bpool::bench::RunSuite(argc, argv, bpool::bench::Cases(stores));
}
