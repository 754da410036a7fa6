#include "bpool/sqlite/page_cache.h"

#include <sqlite3.h>

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/sqlite/internal/cache.h"

namespace bpool {
namespace {

using internal::CachedPage;
using internal::SqliteCache;

// Global, as SQLite passes xCreate no argument of ours.
struct Installation {
  SqlitePageCacheOptions options;
  std::atomic<uint32_t> files_recorded = 0;
};

Installation& Installed() {
  static auto* const installation = new Installation;
  return *installation;
}

// What SQLite knows as a sqlite3_pcache.
struct CacheHandle {
  SqliteCache cache;
  std::shared_ptr<TraceRecorder> recorder;
  // Given at the first request, as SQLite makes caches that it never uses.
  std::optional<FileId> file;
};

CacheHandle& HandleOf(sqlite3_pcache* cache) {
  return *reinterpret_cast<CacheHandle*>(cache);
}

sqlite3_pcache* CreateCache(int page_size, int extra_size,
                            int purgeable) noexcept {
  const SqlitePageCacheOptions& options = Installed().options;
  CacheHandle* handle = nullptr;
  internal::TryAllocating([&] {
    // NOLINTNEXTLINE(bugprone-unhandled-exception-at-new): it is caught here.
    handle = new CacheHandle{
        .cache = SqliteCache({.page_size = static_cast<size_t>(page_size),
                              .extra_size = static_cast<size_t>(extra_size),
                              .purgeable = purgeable != 0},
                             options.policy),
        .recorder = purgeable != 0 ? options.recorder : nullptr};
  });
  return reinterpret_cast<sqlite3_pcache*>(handle);
}

sqlite3_pcache_page* FetchPage(sqlite3_pcache* cache, unsigned key,
                               int create) noexcept {
  return HandleOf(cache).cache.Fetch(key,
                                     static_cast<SqliteCache::Create>(create));
}

sqlite3_pcache_page* FetchAndRecordPage(sqlite3_pcache* cache, unsigned key,
                                        int create) noexcept {
  sqlite3_pcache_page* const page = FetchPage(cache, key, create);
  CacheHandle& handle = HandleOf(cache);
  if (page != nullptr && handle.recorder != nullptr) {
    if (!handle.file) handle.file = FileId{Installed().files_recorded++};
    // SQLite does not tell its cache which pages it changes.
    handle.recorder->Record({*handle.file, key}, /*is_write=*/false);
  }
  return page;
}

sqlite3_pcache_methods2 CacheMethods(bool record) {
  return {
      .iVersion = 1,
      // Without one, SQLite silently keeps its own cache.
      .xInit = [](void*) noexcept { return SQLITE_OK; },
      .xCreate = CreateCache,
      .xCachesize =
          [](sqlite3_pcache* cache, int pages) noexcept {
            HandleOf(cache).cache.SetLimit(
                static_cast<size_t>(std::max(pages, 0)));
          },
      .xPagecount =
          [](sqlite3_pcache* cache) noexcept {
            return static_cast<int>(HandleOf(cache).cache.size());
          },
      .xFetch = record ? FetchAndRecordPage : FetchPage,
      .xUnpin =
          [](sqlite3_pcache* cache, sqlite3_pcache_page* page,
             int discard) noexcept {
            HandleOf(cache).cache.Unpin(*static_cast<CachedPage*>(page),
                                        discard != 0);
          },
      .xRekey =
          [](sqlite3_pcache* cache, sqlite3_pcache_page* page,
             unsigned /*old_key*/, unsigned key) noexcept {
            HandleOf(cache).cache.Renumber(*static_cast<CachedPage*>(page),
                                           key);
          },
      .xTruncate =
          [](sqlite3_pcache* cache, unsigned first) noexcept {
            HandleOf(cache).cache.Truncate(first);
          },
      .xDestroy =
          [](sqlite3_pcache* cache) noexcept { delete &HandleOf(cache); },
      .xShrink =
          [](sqlite3_pcache* cache) noexcept {
            HandleOf(cache).cache.Shrink();
          },
  };
}

// Nothing may fail once SQLite has the methods, so `options` is a copy.
absl::Status Install(SqlitePageCacheOptions options) {
  BPOOL_RETURN_IF_ERROR(MakeReplacer(options.policy).status());
  Installation& installation = Installed();
  const sqlite3_pcache_methods2 methods =
      CacheMethods(/*record=*/options.recorder != nullptr);
  const int result = sqlite3_config(SQLITE_CONFIG_PCACHE2, &methods);
  if (result == SQLITE_MISUSE) {
    return absl::FailedPreconditionError(
        "SQLite is already initialised; install the page cache before any "
        "other use of SQLite, or after sqlite3_shutdown");
  }
  if (result != SQLITE_OK) {
    return absl::InternalError(absl::StrCat("SQLite refused the page cache: ",
                                            sqlite3_errstr(result)));
  }
  if (installation.options.recorder != options.recorder) {
    installation.files_recorded = 0;
  }
  installation.options = std::move(options);
  return absl::OkStatus();
}

}  // namespace

absl::Status InstallSqlitePageCache(const SqlitePageCacheOptions& options) {
  return internal::CatchExceptions("the replacer",
                                   [&] { return Install(options); });
}

}  // namespace bpool
