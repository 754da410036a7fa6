// Makes SQLite evict by one of bpool's policies. Call InstallSqlitePageCache
// once, before any other use of SQLite. docs/sqlite.md is the manual.

#ifndef BPOOL_SQLITE_PAGE_CACHE_H_
#define BPOOL_SQLITE_PAGE_CACHE_H_

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "bpool/bufferpool/trace_recorder.h"
#include "bpool/replacer/registry.h"

namespace bpool {

struct SqlitePageCacheOptions {
  // A policy string, as in docs/policies.md. Each open database has a replacer
  // of its own.
  std::string policy = std::string(kDefaultPolicy);

  // If set, is told of every page that SQLite gets from the cache of a database
  // that is not in memory. Close it before the program ends.
  std::shared_ptr<TraceRecorder> recorder = nullptr;
};

// Replaces SQLite's page cache for the whole process. Like sqlite3_config, it
// must be called before any other use of SQLite or after sqlite3_shutdown, and
// is not thread-safe. An error changes nothing:
//   InvalidArgument     the policy is unknown, or has a bad key or value
//   FailedPrecondition  SQLite is already initialised
//   ResourceExhausted   memory has run out
//   Internal            the policy's factory has thrown an exception
absl::Status InstallSqlitePageCache(const SqlitePageCacheOptions& options = {});

}  // namespace bpool

#endif  // BPOOL_SQLITE_PAGE_CACHE_H_
