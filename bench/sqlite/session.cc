#include "bpool/bench/sqlite/session.h"

#include "absl/strings/str_cat.h"
#include "bpool/bench/comparison.h"
#include "bpool/sqlite/page_cache.h"

namespace bpool::bench {

Session::Session(const std::string& path,
                 const std::optional<std::string>& policy) {
  const sqlite3_pcache_methods2 none = {};
  if (policy) {
    Must(InstallSqlitePageCache({.policy = *policy}));
  } else if (sqlite3_config(SQLITE_CONFIG_PCACHE2, &none) != SQLITE_OK) {
    Die("cannot give SQLite its own cache back");
  }
  if (sqlite3_open_v2(
          path.c_str(), &db_,
          SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX,
          nullptr) != SQLITE_OK) {
    Die(sqlite3_errmsg(db_));
  }
  // Otherwise the system calls that lock the file would hide the cache's time.
  Execute("PRAGMA locking_mode = EXCLUSIVE");
  if (Evaluate(Prepare("PRAGMA page_count")) == 0) {
    Execute(absl::StrCat(
        "CREATE TABLE t (id INTEGER PRIMARY KEY, value INTEGER, padding BLOB);"
        "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n LIMIT ",
        kTableRows, ") INSERT INTO t SELECT i, 3 * i, zeroblob(190) FROM n"));
  }
  look_up_ = Prepare("SELECT value FROM t WHERE id = ?");
  scan_ = Prepare("SELECT sum(value) FROM t");
  distinct_ = Prepare(
      "SELECT count(DISTINCT value) FROM t WHERE id BETWEEN ?1 AND ?1 + 1");
}

Session::~Session() {
  while (sqlite3_stmt* statement = sqlite3_next_stmt(db_, nullptr)) {
    sqlite3_finalize(statement);
  }
  sqlite3_close(db_);
  sqlite3_shutdown();
}

void Session::Execute(const std::string& sql) {
  if (sqlite3_exec(db_, sql.c_str(), nullptr, nullptr, nullptr) != SQLITE_OK) {
    Die(sqlite3_errmsg(db_));
  }
}

void Session::SetCacheShare(double share) {
  const auto pages =
      static_cast<double>(Evaluate(Prepare("PRAGMA page_count")));
  Execute(absl::StrCat("PRAGMA cache_size = ",
                       static_cast<int64_t>(share * pages)));
}

void Session::LookUp(int64_t row) {
  sqlite3_bind_int64(look_up_, 1, row);
  if (Evaluate(look_up_) != 3 * row) Die("a lookup gave a wrong value");
}

void Session::ScanAll() {
  if (Evaluate(scan_) != 3 * kTableRows * (kTableRows - 1) / 2) {
    Die("a scan gave a wrong sum");
  }
}

void Session::CountDistinct(int64_t row) {
  sqlite3_bind_int64(distinct_, 1, row);
  if (Evaluate(distinct_) != (row + 1 < kTableRows ? 2 : 1)) {
    Die("a query gave a wrong count");
  }
}

int Session::TakeMisses() {
  int misses = 0;
  int unused = 0;
  sqlite3_db_status(db_, SQLITE_DBSTATUS_CACHE_MISS, &misses, &unused,
                    /*resetFlg=*/1);
  return misses;
}

sqlite3_stmt* Session::Prepare(const char* sql) {
  sqlite3_stmt* statement = nullptr;
  if (sqlite3_prepare_v2(db_, sql, -1, &statement, nullptr) != SQLITE_OK) {
    Die(sqlite3_errmsg(db_));
  }
  return statement;
}

int64_t Session::Evaluate(sqlite3_stmt* statement) {
  if (sqlite3_step(statement) != SQLITE_ROW) Die(sqlite3_errmsg(db_));
  const int64_t value = sqlite3_column_int64(statement, 0);
  sqlite3_reset(statement);
  return value;
}

}  // namespace bpool::bench
