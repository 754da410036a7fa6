// LMDB's cache is the kernel's, so it has no size to set.

#include <lmdb.h>
#include <sys/mman.h>

#include <fstream>
#include <string>

#include "bpool/bench/comparison.h"
#include "bpool/bench/engine/contender.h"

namespace bpool::bench {
namespace {

void Check(int code) {
  if (code != MDB_SUCCESS) Die(mdb_strerror(code));
}

MDB_val ToLmdb(std::string_view text) {
  return {text.size(), const_cast<char*>(text.data())};
}

uint64_t DigestOf(const MDB_val& value) {
  return Digest({static_cast<const char*>(value.mv_data), value.mv_size});
}

constexpr size_t kMapSize = size_t{8} << 30;

// LMDB does not say where its map is.
void AskForHugePages(const std::string& path) {
  std::ifstream mappings("/proc/self/maps");
  for (std::string line; std::getline(mappings, line);) {
    if (!line.ends_with(path)) continue;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel gives a number.
    madvise(reinterpret_cast<void*>(std::stoull(line, nullptr, 16)), kMapSize,
            MADV_HUGEPAGE);
    return;
  }
  Die("cannot find the mapping of " + path);
}

class Lmdb final : public Contender {
 public:
  explicit Lmdb(const Setting& setting) {
    Check(mdb_env_create(&env_));
    Check(mdb_env_set_mapsize(env_, kMapSize));
    Check(mdb_env_open(env_, setting.folder.c_str(),
                       (setting.write_map ? MDB_WRITEMAP : 0U) |
                           (setting.unsynced ? MDB_NOSYNC : 0U),
                       0644));
    if (setting.huge_pages) AskForHugePages(setting.folder + "/data.mdb");
    MDB_txn* const txn = Begin(0);
    Check(mdb_dbi_open(txn, nullptr, 0, &table_));
    Check(mdb_txn_commit(txn));
  }
  ~Lmdb() override { mdb_env_close(env_); }

  void Load() override {
    MDB_txn* const txn = Begin(0);
    for (uint64_t i = 0; i < kRecords; ++i) {
      Put(txn, Key(i).text(), ValueFor(i), MDB_APPEND);
    }
    Check(mdb_txn_commit(txn));
  }

  // One read transaction serves all of a thread's gets.
  Getter NewGetter() override {
    const std::shared_ptr<MDB_txn> txn(Begin(MDB_RDONLY), mdb_txn_abort);
    return OneByOne([this, txn](std::string_view key) {
      MDB_val wanted = ToLmdb(key);
      MDB_val value;
      Check(mdb_get(txn.get(), table_, &wanted, &value));
      return DigestOf(value);
    });
  }

  void Commit(std::span<const uint32_t> numbers) override {
    MDB_txn* const txn = Begin(0);
    for (const uint32_t i : numbers) Put(txn, Key(i).text(), ValueFor(i), 0);
    Check(mdb_txn_commit(txn));
  }

  // It has no log, so this is only for unsynced commits.
  void Checkpoint() override { Check(mdb_env_sync(env_, /*force=*/1)); }

  uint64_t ScanAll() override {
    MDB_txn* const txn = Begin(MDB_RDONLY);
    MDB_cursor* cursor = nullptr;
    Check(mdb_cursor_open(txn, table_, &cursor));
    uint64_t sum = 0;
    MDB_val key;
    MDB_val value;
    while (mdb_cursor_get(cursor, &key, &value, MDB_NEXT) == MDB_SUCCESS) {
      sum += key.mv_size + DigestOf(value);
    }
    mdb_cursor_close(cursor);
    mdb_txn_abort(txn);
    return sum;
  }

 private:
  MDB_txn* Begin(unsigned flags) {
    MDB_txn* txn = nullptr;
    Check(mdb_txn_begin(env_, nullptr, flags, &txn));
    return txn;
  }

  void Put(MDB_txn* txn, std::string_view key, std::string_view value,
           unsigned flags) const {
    MDB_val lmdb_key = ToLmdb(key);
    MDB_val lmdb_value = ToLmdb(value);
    Check(mdb_put(txn, table_, &lmdb_key, &lmdb_value, flags));
  }

  MDB_env* env_ = nullptr;
  MDB_dbi table_ = 0;
};

}  // namespace

std::unique_ptr<Contender> OpenLmdb(const Setting& setting) {
  return std::make_unique<Lmdb>(setting);
}

}  // namespace bpool::bench
