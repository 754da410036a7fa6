#include <sqlite3.h>

#include <mutex>
#include <numeric>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/bench/comparison.h"
#include "bpool/bench/engine/contender.h"

namespace bpool::bench {
namespace {

using Statement = std::shared_ptr<sqlite3_stmt>;

void Bind(const Statement& statement, int index, std::string_view bytes) {
  sqlite3_bind_blob(statement.get(), index, bytes.data(),
                    static_cast<int>(bytes.size()), SQLITE_STATIC);
}

std::string_view Column(const Statement& statement, int index) {
  const void* const data = sqlite3_column_blob(statement.get(), index);
  return {static_cast<const char*>(data),
          static_cast<size_t>(sqlite3_column_bytes(statement.get(), index))};
}

// One connection, whose writers take turns, as those of several would have to.
class Sqlite final : public Contender {
 public:
  explicit Sqlite(const Setting& setting) {
    if (sqlite3_open_v2(
            (setting.folder + "/store").c_str(), &db_,
            SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX,
            nullptr) != SQLITE_OK) {
      Fail();
    }
    // The log may grow as long as ours does.
    Execute(
        "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;"
        "PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 65536;"
        "CREATE TABLE IF NOT EXISTS kv (key BLOB PRIMARY KEY, value BLOB) "
        "WITHOUT ROWID");
    if (setting.unsynced) Execute("PRAGMA synchronous = NORMAL");
    if (setting.cache_bytes > 0) {
      Execute(
          absl::StrCat("PRAGMA cache_size = -", setting.cache_bytes / 1024));
    }
    put_ = Prepare("INSERT OR REPLACE INTO kv VALUES (?, ?)");
  }
  ~Sqlite() override {
    put_.reset();
    sqlite3_close(db_);
  }

  void Load() override {
    std::vector<uint32_t> all(kRecords);
    std::iota(all.begin(), all.end(), 0);
    Commit(all);
  }

  void Commit(std::span<const uint32_t> numbers) override {
    const std::lock_guard lock(mutex_);
    if (numbers.size() > 1) Execute("BEGIN");
    for (const uint32_t i : numbers) Put(Key(i).text(), ValueFor(i));
    if (numbers.size() > 1) Execute("COMMIT");
  }

  Getter NewGetter() override {
    return OneByOne([this, get = Prepare("SELECT value FROM kv WHERE key = ?")](
                        std::string_view key) {
      Bind(get, 1, key);
      if (sqlite3_step(get.get()) != SQLITE_ROW) Fail();
      const uint64_t digest = Digest(Column(get, 0));
      sqlite3_reset(get.get());
      return digest;
    });
  }

  void Checkpoint() override { Execute("PRAGMA wal_checkpoint(RESTART)"); }

  uint64_t ScanAll() override {
    const Statement scan = Prepare("SELECT key, value FROM kv ORDER BY key");
    uint64_t sum = 0;
    while (sqlite3_step(scan.get()) == SQLITE_ROW) {
      sum += Column(scan, 0).size() + Digest(Column(scan, 1));
    }
    return sum;
  }

 private:
  [[noreturn]] void Fail() const { Die(sqlite3_errmsg(db_)); }

  void Put(std::string_view key, std::string_view value) {
    Bind(put_, 1, key);
    Bind(put_, 2, value);
    if (sqlite3_step(put_.get()) != SQLITE_DONE) Fail();
    sqlite3_reset(put_.get());
  }

  void Execute(const std::string& sql) {
    if (sqlite3_exec(db_, sql.c_str(), nullptr, nullptr, nullptr) !=
        SQLITE_OK) {
      Fail();
    }
  }

  Statement Prepare(const char* sql) {
    sqlite3_stmt* statement = nullptr;
    if (sqlite3_prepare_v2(db_, sql, -1, &statement, nullptr) != SQLITE_OK) {
      Fail();
    }
    return {statement, sqlite3_finalize};
  }

  std::mutex mutex_;
  sqlite3* db_ = nullptr;
  Statement put_;
};

}  // namespace

std::unique_ptr<Contender> OpenSqlite(const Setting& setting) {
  return std::make_unique<Sqlite>(setting);
}

}  // namespace bpool::bench
