// A real SQLite database as a raw file of the pool.

#include <sqlite3.h>

#include <algorithm>
#include <string>
#include <string_view>

#include "bpool/bufferpool/scan.h"
#include "bpool/tests/support/status_matchers.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

// Returns the first column of each row, on a line each.
std::string AskFile(const std::string& path, const char* sql) {
  sqlite3* db = nullptr;
  EXPECT_EQ(sqlite3_open(path.c_str(), &db), SQLITE_OK);
  std::string answer;
  const auto append = [](void* text, int, char** values, char**) {
    static_cast<std::string*>(text)->append(values[0]).push_back('\n');
    return 0;
  };
  EXPECT_EQ(sqlite3_exec(db, sql, append, &answer, nullptr), SQLITE_OK)
      << sqlite3_errmsg(db);
  sqlite3_close(db);
  return answer;
}

TEST(SqliteRawFileTest, IsReadAndChangedThroughThePoolAndStaysSound) {
  const TempDir dir;
  const std::string path = dir.Path("real.db");
  AskFile(path,
          "PRAGMA page_size = 4096; CREATE TABLE t (fruit TEXT);"
          "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n "
          "LIMIT 20000) "
          "INSERT INTO t SELECT 'apple' FROM n");
  const auto pool = Must(BufferPool::Create({.frames = 16}));
  const FileId file = Must(
      pool->AttachFile(Must(PageFile::Open(path, {.kind = FileKind::kRaw}))));
  const auto old_word = std::as_bytes(std::span(std::string_view("apple")));
  const auto new_word = std::as_bytes(std::span(std::string_view("mango")));
  for (Scan scan(*pool, file); !scan.done();) {
    const auto page = Must(scan.Next()).TryUpgrade();
    ASSERT_TRUE(page);
    while (const auto found =
               std::ranges::search(page->mutable_data(), old_word)) {
      std::ranges::copy(new_word, found.begin());
    }
  }
  ASSERT_OK(pool->Close());
  EXPECT_EQ(AskFile(path,
                    "PRAGMA integrity_check; SELECT count(*) FROM t WHERE "
                    "fruit = 'mango'"),
            "ok\n20000\n");
}

}  // namespace
}  // namespace bpool
