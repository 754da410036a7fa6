#ifndef BPOOL_TESTS_SQLITE_RANDOM_SQL_H_
#define BPOOL_TESTS_SQLITE_RANDOM_SQL_H_

#include <cstddef>
#include <cstdint>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/substitute.h"

namespace bpool {

// Makes a script whose results depend only on its seed. It uses two tables of
// its own, so that several scripts can share a database. A statement can fail
// only on a UNIQUE constraint.
class RandomSql {
 public:
  struct Options {
    uint64_t seed = 0;
    std::string prefix = "t";  // Of the names that it uses.
    std::string schema = "main";
    uint64_t page_size = 4096;
    bool vacuum = true;
  };

  static std::vector<std::string> Script(const Options& options, size_t steps) {
    RandomSql sql(options);
    for (const char* table : {"@a", "@b"}) {
      sql.Add(absl::StrCat("CREATE TABLE #.", table,
                           " (id INTEGER PRIMARY KEY, k INTEGER, v TEXT)",
                           sql.Below(3) == 0 ? " WITHOUT ROWID" : ""));
      sql.Add(sql.Insert(table, "OR REPLACE"));
    }
    for (size_t i = 0; i < steps; ++i) sql.AddStep();
    sql.EndTransaction("COMMIT");
    sql.Add("SELECT * FROM @a UNION ALL SELECT * FROM @b");
    sql.Add("PRAGMA integrity_check");
    return std::move(sql.script_);
  }

 private:
  static constexpr uint64_t kIds = 300;

  explicit RandomSql(const Options& options)
      : options_(options), random_(options.seed) {}

  uint64_t Below(uint64_t bound) { return random_() % bound; }

  // In `sql`, @ stands for the prefix and # for the schema.
  void Add(const std::string& sql) {
    script_.push_back(absl::StrReplaceAll(
        sql, {{"@", options_.prefix}, {"#", options_.schema}}));
  }

  // Text that differs from row to row. One row in 32 overflows its page.
  std::string Value() {
    const uint64_t salt = Below(1000);
    return absl::Substitute(
        "printf('%d%*d', id * $0 % 1000, iif((id + $0) % 32 = 0, $1, $2), id)",
        salt, options_.page_size + Below(options_.page_size), 20 + salt % 200);
  }

  std::string SomeRows() {
    const uint64_t first = Below(kIds);
    if (Below(2) == 0) return absl::StrCat("k % 7 = ", first % 7);
    return absl::StrCat("id BETWEEN ", first, " AND ", first + Below(kIds / 3));
  }

  std::string Insert(const char* table, const char* on_conflict) {
    const uint64_t first = Below(kIds);
    const uint64_t stride = 1 + Below(20);
    const uint64_t rows = 1 + Below(80);
    return absl::Substitute(
        "WITH RECURSIVE n(id) AS (SELECT $0 UNION ALL SELECT (id + $1) % $2 "
        "FROM n LIMIT $3) INSERT $4 INTO $5 SELECT id, id * $1 % 97, $6 FROM n",
        first, stride, kIds, rows, on_conflict, table, Value());
  }

  void AddStep() {
    const char* const table = Below(2) == 0 ? "@a" : "@b";
    const uint64_t kind = Below(10);
    if (kind < 4) {
      AddChange(table);
    } else if (kind < 6) {
      AddQuery(table);
    } else if (kind < 8) {
      AddTransactionStep();
    } else {
      AddUpkeep(table);
    }
  }

  void AddChange(const char* table) {
    const std::string rows = SomeRows();
    switch (Below(6)) {
      case 0:
        return Add(Insert(table, ""));  // Mostly fails halfway.
      case 1:
        return Add(absl::StrCat("DELETE FROM ", table, " WHERE ", rows));
      case 2:
        return Add(absl::StrCat("UPDATE ", table,
                                " SET k = (k + id) % 97, v = ", Value(),
                                " WHERE ", rows));
      case 3:
        return Add(absl::StrCat("REPLACE INTO ", table,
                                " SELECT * FROM @a WHERE ", rows));
      default:
        return Add(Insert(table, "OR REPLACE"));
    }
  }

  void AddQuery(const char* table) {
    const std::string rows = SomeRows();
    switch (Below(3)) {
      case 0:
        return Add(absl::StrCat("SELECT * FROM ", table, " WHERE ", rows,
                                " ORDER BY v, id"));
      case 1:
        return Add(
            "SELECT k % 5, count(*), sum(length(x.v) * y.id) FROM @a x "
            "JOIN @b y USING (k) GROUP BY 1 ORDER BY 1");
      default:
        return Add(absl::StrCat("SELECT count(DISTINCT v) FROM ", table,
                                " WHERE k IN (SELECT k FROM @b WHERE ", rows,
                                ")"));
    }
  }

  void AddTransactionStep() {
    if (!in_transaction_) {
      in_transaction_ = true;
      return Add("BEGIN IMMEDIATE");
    }
    const uint64_t kind = Below(8);
    if (kind < 2) return EndTransaction(kind == 0 ? "ROLLBACK" : "COMMIT");
    if (savepoints_ == 0 || kind < 4) {
      return Add(absl::StrCat("SAVEPOINT s", savepoints_++));
    }
    savepoints_ = Below(savepoints_);
    Add(absl::StrCat(kind < 7 ? "ROLLBACK TO s" : "RELEASE s", savepoints_));
    if (kind < 7) ++savepoints_;
  }

  void EndTransaction(const char* how) {
    if (std::exchange(in_transaction_, false)) Add(how);
    savepoints_ = 0;
  }

  void AddUpkeep(const char* table) {
    const char* const column = Below(2) == 0 ? "k" : "v";
    switch (Below(9)) {
      case 0:
      case 1:
        return Add(absl::Substitute(
            "CREATE INDEX IF NOT EXISTS #.$0_$1 ON $0 ($1)", table, column));
      case 2:
        return Add(
            absl::Substitute("DROP INDEX IF EXISTS #.$0_$1", table, column));
      case 3:
        return Add(
            absl::StrCat("PRAGMA #.cache_size = ", Below(1 << Below(9))));
      case 4:
        return Add("PRAGMA shrink_memory");
      case 5:
        return Add(absl::StrCat("PRAGMA cache_spill = ",
                                Below(3) == 0 ? "OFF" : "ON"));
      case 6:
        return Add("PRAGMA integrity_check");
      case 7:
        if (options_.vacuum) Add("PRAGMA #.incremental_vacuum(20)");
        return;
      default:
        EndTransaction("COMMIT");
        if (options_.vacuum) Add("VACUUM");
    }
  }

  const Options options_;
  std::mt19937_64 random_;
  std::vector<std::string> script_;
  bool in_transaction_ = false;
  uint64_t savepoints_ = 0;
};

}  // namespace bpool

#endif  // BPOOL_TESTS_SQLITE_RANDOM_SQL_H_
