// Usage: heap_table FOLDER
// Adds rows to a table, and sorts it. Kill it at any moment, and run it again.

#include <filesystem>
#include <iostream>
#include <random>
#include <system_error>

#include "database.h"
#include "sorter.h"

namespace heap_table {
namespace {

constexpr TableId kOrders = 1;
constexpr TableId kScratch = 2;

absl::Status Work(const char* folder) {
  const auto opened =
      Database::Open(Storage::InFolder(folder), {.frames = 256});
  TRY(opened.status());
  Database& database = **opened;

  std::mt19937_64 random(std::random_device{}());
  for (int i = 1; i <= 20'000; ++i) {
    TRY(database.Insert(kOrders, {.key = random()}));
    TRY(database.Insert(kScratch, {.key = random()}));
    if (i % 5000 == 0) TRY(database.Checkpoint(/*pages_per_table=*/64));
  }
  TRY(database.Commit());
  TRY(database.Truncate(kScratch));
  TRY(database.Drop(kScratch));

  size_t rows = 0;
  uint64_t highest = 0;
  TRY(ScanSorted(database, kOrders, /*rows_in_memory=*/2000,
                 [&](const Row& row) {
                   ++rows;
                   highest = row.key;
                 }));
  std::cout << rows << " rows, with keys up to " << highest << '\n';
  return database.pool().Close();
}

}  // namespace
}  // namespace heap_table

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "usage: heap_table FOLDER\n";
    return 2;
  }
  std::error_code ignored;  // Opening the log will say what is wrong.
  std::filesystem::create_directories(argv[1], ignored);
  const absl::Status status = heap_table::Work(argv[1]);
  if (!status.ok()) std::cerr << status.message() << '\n';
  return status.ok() ? 0 : 1;
}
