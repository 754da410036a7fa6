// Makes each allocation on the C++ heap fail in turn. SQLite's own allocations,
// which include the pages, go on working.

#include <sqlite3.h>

#include <cstddef>
#include <cstdint>
#include <string>

#include "bpool/tests/sqlite/sqlite_helpers.h"
#include "bpool/tests/support/failing_allocations.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

// It grows the cache past its first capacities, and then shrinks it.
constexpr char kScript[] = R"(
    PRAGMA page_size = 512;
    PRAGMA synchronous = OFF;
    PRAGMA cache_size = 100;
    BEGIN;
    CREATE TABLE t(id INTEGER PRIMARY KEY, filler);
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 150)
      INSERT INTO t SELECT i, zeroblob(400) FROM n;
    COMMIT;
    PRAGMA cache_size = 20;
    SELECT sum(length(filler)) FROM t;
    PRAGMA shrink_memory;
    SELECT sum(length(filler)) FROM t;)";

// Returns SQLite's result. It takes nothing from the C++ heap itself.
int RunScript(const std::string& path) {
  sqlite3* db = nullptr;
  int result = sqlite3_open(path.c_str(), &db);
  const auto is_wrong = [](void*, int, char** values, char**) {
    return sqlite3_stricmp(values[0], "60000");
  };
  if (result == SQLITE_OK) {
    result = sqlite3_exec(db, kScript, is_wrong, nullptr, nullptr);
  }
  sqlite3_close(db);
  return result;
}

TEST(SqliteOutOfMemoryTest, AStatementIsRightOrGivesNomem) {
  const TempDir dir;
  for (const std::string policy : {"adaptive", "lru-k:cap=hard"}) {
    UseCache({.policy = policy});
    for (const size_t failures : {size_t{1}, SIZE_MAX}) {
      bool failed = true;
      for (size_t successes = 0; failed && !HasFailure(); ++successes) {
        SCOPED_TRACE(testing::Message() << policy << ", " << failures
                                        << " failures after " << successes);
        const std::string path = dir.Write("db", "");
        int result = SQLITE_OK;
        failed = RunShortOfMemory({successes, failures},
                                  [&] { result = RunScript(path); });
        EXPECT_TRUE(result == SQLITE_OK || (failed && result == SQLITE_NOMEM))
            << result;
        EXPECT_EQ(Connection(path).Run("PRAGMA integrity_check"), "ok");
      }
    }
  }
}

TEST(SqliteOutOfMemoryTest, AFailedInstallChangesNothing) {
  const SqlitePageCacheOptions options = {.policy = "lru-k:k=2:cap=hard"};
  absl::Status status = absl::UnknownError("");
  for (size_t successes = 0; !status.ok() && !HasFailure(); ++successes) {
    UseStockCache();
    sqlite3_shutdown();
    sqlite3_pcache_methods2 before = {};
    sqlite3_config(SQLITE_CONFIG_GETPCACHE2, &before);
    RunShortOfMemory({successes},
                     [&] { status = InstallSqlitePageCache(options); });
    sqlite3_pcache_methods2 after = {};
    sqlite3_config(SQLITE_CONFIG_GETPCACHE2, &after);
    EXPECT_TRUE(status.ok() || absl::IsResourceExhausted(status)) << status;
    EXPECT_EQ(after.xCreate != before.xCreate, status.ok());
  }
}

}  // namespace
}  // namespace bpool
