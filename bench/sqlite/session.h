#ifndef BPOOL_BENCH_SQLITE_SESSION_H_
#define BPOOL_BENCH_SQLITE_SESSION_H_

#include <sqlite3.h>

#include <cstdint>
#include <optional>
#include <string>

namespace bpool::bench {

inline constexpr int64_t kTableRows = 100'000;

// A connection to the benchmark's database. A process has one page cache, so
// each session starts SQLite anew, and only one can exist at a time.
class Session {
 public:
  // Without a policy, SQLite has its own cache. Fills the file if it is empty.
  Session(const std::string& path, const std::optional<std::string>& policy);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  // Sets `cache_size` to this multiple of the database's pages.
  void SetCacheShare(double share);

  // Each is one statement, and checks its result.
  void LookUp(int64_t row);
  void ScanAll();
  // A query for which SQLite makes a temporary table, and a cache for that.
  void CountDistinct(int64_t row);

  // SQLite's own count, since the last call.
  int TakeMisses();

 private:
  void Execute(const std::string& sql);
  sqlite3_stmt* Prepare(const char* sql);
  // Runs a statement that gives one number.
  int64_t Evaluate(sqlite3_stmt* statement);

  sqlite3* db_ = nullptr;
  sqlite3_stmt* look_up_ = nullptr;
  sqlite3_stmt* scan_ = nullptr;
  sqlite3_stmt* distinct_ = nullptr;
};

}  // namespace bpool::bench

#endif  // BPOOL_BENCH_SQLITE_SESSION_H_
