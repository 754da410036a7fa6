#ifndef BPOOL_TESTS_SQLITE_SQLITE_HELPERS_H_
#define BPOOL_TESTS_SQLITE_SQLITE_HELPERS_H_

#include <sqlite3.h>

#include <chrono>
#include <string>
#include <thread>
#include <vector>

#include "bpool/sqlite/page_cache.h"
#include "bpool/tests/support/status_matchers.h"

namespace bpool {

// These two restart SQLite, so no connection may be open.

inline void UseStockCache() {
  sqlite3_shutdown();
  const sqlite3_pcache_methods2 none = {};
  ASSERT_EQ(sqlite3_config(SQLITE_CONFIG_PCACHE2, &none), SQLITE_OK);
  ASSERT_EQ(sqlite3_initialize(), SQLITE_OK);
}

// Returns the methods as SQLite has them.
inline sqlite3_pcache_methods2 UseCache(const SqlitePageCacheOptions& options) {
  sqlite3_shutdown();
  EXPECT_OK(InstallSqlitePageCache(options));
  sqlite3_pcache_methods2 methods = {};
  EXPECT_EQ(sqlite3_config(SQLITE_CONFIG_GETPCACHE2, &methods), SQLITE_OK);
  EXPECT_EQ(sqlite3_initialize(), SQLITE_OK);
  return methods;
}

// The built-in policies, and one that evicts early.
inline const std::vector<std::string>& SqlitePolicies() {
  static const auto* const policies = [] {
    auto* const names = new std::vector(ReplacerNames());
    std::erase_if(*names, [](auto& name) { return name.starts_with("test-"); });
    names->emplace_back("lru-k:cap=hard");
    return names;
  }();
  return *policies;
}

class Connection {
 public:
  explicit Connection(const std::string& path, int flags = 0) {
    flags |= SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
    EXPECT_EQ(sqlite3_open_v2(path.c_str(), &db_, flags, nullptr), SQLITE_OK);
  }
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection() { EXPECT_EQ(sqlite3_close(db_), SQLITE_OK); }

  // Returns the values of all rows with a space between them, or "error: " and
  // SQLite's message. Starts again while another connection is in the way.
  std::string Run(const std::string& sql) {
    const auto append = [](void* to, int count, char** values, char**) {
      std::string& text = *static_cast<std::string*>(to);
      for (int i = 0; i < count; ++i) {
        if (!text.empty()) text += ' ';
        text += values[i] == nullptr ? "NULL" : values[i];
      }
      return 0;
    };
    while (true) {
      std::string rows;
      const int result = sqlite3_exec(db_, sql.c_str(), append, &rows, nullptr);
      if (result == SQLITE_OK) return rows;
      if (result != SQLITE_BUSY && result != SQLITE_LOCKED &&
          result != SQLITE_SCHEMA) {
        return std::string("error: ") + sqlite3_errmsg(db_);
      }
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
  }

  // One of SQLITE_DBSTATUS_*.
  int Status(int counter) const {
    int value = 0;
    int unused = 0;
    sqlite3_db_status(db_, counter, &value, &unused, 0);
    return value;
  }

 private:
  sqlite3* db_ = nullptr;
};

}  // namespace bpool

#endif  // BPOOL_TESTS_SQLITE_SQLITE_HELPERS_H_
