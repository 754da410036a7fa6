#include "sorter.h"

#include <algorithm>
#include <map>
#include <vector>

#include "bpool/bufferpool/scan.h"

namespace heap_table {
namespace {

using bpool::BufferPool;
using bpool::FileId;

// A sorted run, as it is read back.
struct Run {
  bpool::Scan pages;
  std::vector<Row> rows;  // What is left of its present page, last first.
};

absl::Status Spill(std::vector<Row>& rows, BufferPool& pool, FileId file,
                   std::vector<Run>& runs) {
  std::ranges::sort(rows, {}, &Row::key);
  const auto begin = pool.PageCount(file);
  TRY(begin.status());
  bpool::PageNumber end = *begin;
  bpool::BulkLoad load(pool, file);
  for (auto row = rows.begin(); row != rows.end(); ++end) {
    const auto page = load.NewPage();
    TRY(page.status());
    while (row != rows.end() && !IsFull(page->data()))
      AppendRow(page->mutable_data(), *row++);
  }
  runs.push_back({bpool::Scan(pool, file, *begin, end), {}});
  rows.clear();
  return absl::OkStatus();
}

absl::Status Merge(std::vector<Run>& runs, const RowVisitor& visit) {
  std::multimap<uint64_t, Run*> by_next_key;
  const auto enter = [&](Run& run) -> absl::Status {
    if (run.rows.empty() && !run.pages.done()) {
      const auto page = run.pages.Next();
      TRY(page.status());
      run.rows = RowsOf(page->data());
      std::ranges::reverse(run.rows);
    }
    if (!run.rows.empty()) by_next_key.emplace(run.rows.back().key, &run);
    return absl::OkStatus();
  };
  for (Run& run : runs) TRY(enter(run));
  while (!by_next_key.empty()) {
    Run& run = *by_next_key.extract(by_next_key.begin()).mapped();
    visit(run.rows.back());
    run.rows.pop_back();
    TRY(enter(run));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ScanSorted(Database& database, TableId table,
                        size_t rows_in_memory, const RowVisitor& visit) {
  BufferPool& pool = database.pool();
  const auto file = pool.OpenTemporaryFile();
  TRY(file.status());
  std::vector<Run> runs;
  std::vector<Row> rows;
  absl::Status status;
  const absl::Status scanned = database.Scan(table, [&](const Row& row) {
    if (!status.ok()) return;
    rows.push_back(row);
    if (rows.size() >= rows_in_memory) status = Spill(rows, pool, *file, runs);
  });
  status.Update(scanned);
  if (status.ok()) status = Spill(rows, pool, *file, runs);
  if (status.ok()) status = Merge(runs, visit);
  status.Update(pool.CloseFile(*file));  // This writes nothing.
  return status;
}

}  // namespace heap_table
