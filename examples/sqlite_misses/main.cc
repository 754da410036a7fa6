// Runs a SQL script with SQLite's own page cache and with a policy, and prints
// the misses of both. Each run has its own copy of the database.

#include <sqlite3.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <memory>
#include <string>
#include <system_error>

#include "bpool/sqlite/page_cache.h"

namespace {

using Connection = std::unique_ptr<sqlite3, decltype(&sqlite3_close)>;

absl::Status ErrorIn(const std::string& path, const Connection& db) {
  return absl::UnknownError(path + ": " + sqlite3_errmsg(db.get()));
}

absl::StatusOr<Connection> Open(const std::string& path, int flags) {
  sqlite3* opened = nullptr;
  const int result = sqlite3_open_v2(path.c_str(), &opened, flags, nullptr);
  Connection db(opened, sqlite3_close);
  if (result != SQLITE_OK) return ErrorIn(path, db);
  return db;
}

// Page for page, and with what is still in a write-ahead log.
absl::Status Copy(const std::string& from, const std::string& to) {
  const auto source = Open(from, SQLITE_OPEN_READONLY);
  if (!source.ok()) return source.status();
  const auto copy = Open(to, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
  if (!copy.ok()) return copy.status();
  sqlite3_backup* const backup =
      sqlite3_backup_init(copy->get(), "main", source->get(), "main");
  if (backup == nullptr) return ErrorIn(from, *copy);
  const int result = sqlite3_backup_step(backup, -1);
  sqlite3_backup_finish(backup);
  if (result == SQLITE_DONE) return absl::OkStatus();
  return absl::UnknownError("cannot copy " + from + ": " +
                            sqlite3_errstr(result));
}

absl::StatusOr<int> CountMisses(const std::string& database,
                                const std::string& script) {
  std::ifstream file(script);
  std::string sql;
  if (!std::getline(file, sql, '\0')) {
    return absl::NotFoundError(script + ": cannot be read, or is empty");
  }
  const auto db = Open(database, SQLITE_OPEN_READWRITE);
  if (!db.ok()) return db.status();
  if (sqlite3_exec(db->get(), sql.c_str(), nullptr, nullptr, nullptr) !=
      SQLITE_OK) {
    return ErrorIn(script, *db);
  }
  int misses = 0;
  int unused = 0;
  sqlite3_db_status(db->get(), SQLITE_DBSTATUS_CACHE_MISS, &misses, &unused, 0);
  return misses;
}

struct Arguments {
  std::string database;
  std::string script;
  std::string policy;
  std::string trace;  // Empty for none.
};

absl::Status Compare(const Arguments& arguments, const std::string& folder) {
  absl::Status status = bpool::MakeReplacer(arguments.policy).status();
  if (status.ok()) status = Copy(arguments.database, folder + "/stock.db");
  if (status.ok()) status = Copy(arguments.database, folder + "/ours.db");
  if (!status.ok()) return status;
  const auto stock = CountMisses(folder + "/stock.db", arguments.script);
  if (!stock.ok()) return stock.status();

  bpool::SqlitePageCacheOptions options;
  options.policy = arguments.policy;
  if (!arguments.trace.empty()) {
    const auto recorder = bpool::TraceRecorder::Create(arguments.trace);
    if (!recorder.ok()) return recorder.status();
    options.recorder = *recorder;
  }
  sqlite3_shutdown();  // Needed only because SQLite has been used already.
  status = bpool::InstallSqlitePageCache(options);
  if (!status.ok()) return status;
  const auto ours = CountMisses(folder + "/ours.db", arguments.script);
  if (!ours.ok()) return ours.status();

  std::cout << "stock SQLite: " << *stock << " misses\n"
            << arguments.policy << ": " << *ours << " misses";
  if (*stock > 0 && *ours != *stock) {
    std::cout << ", " << 100LL * std::abs(*stock - *ours) / *stock
              << (*ours < *stock ? "% fewer" : "% more");
  }
  std::cout << '\n';
  return options.recorder ? options.recorder->Close() : absl::OkStatus();
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 4 || argc > 5) {
    std::cerr << "usage: sqlite_misses DATABASE SCRIPT POLICY [NEW_TRACE]\n";
    return 2;
  }
  std::error_code error;
  std::string folder =
      std::filesystem::temp_directory_path(error) / "sqlite_misses-XXXXXX";
  if (error || mkdtemp(folder.data()) == nullptr) {
    std::cerr << "cannot make a temporary folder; check TMPDIR\n";
    return 1;
  }
  const absl::Status status =
      Compare({argv[1], argv[2], argv[3], argc > 4 ? argv[4] : ""}, folder);
  std::filesystem::remove_all(folder, error);
  if (!status.ok()) std::cerr << status.message() << '\n';
  return status.ok() ? 0 : 1;
}
