#include "bpool/engine/salvage.h"

#include <optional>
#include <utility>

#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/pager/inspection.h"
#include "bpool/engine/internal/pager/store_files.h"
#include "bpool/engine/internal/salvage/remains.h"
#include "bpool/engine/internal/salvage/surviving_records.h"
#include "bpool/engine/internal/write/store_copy.h"

namespace bpool {
namespace {

using internal::CatchOutOfMemory;
using internal::Remains;
using internal::StoreFiles;
using internal::SurvivingRecords;

absl::StatusOr<SalvageReport> SalvageFile(const std::string& path,
                                          const std::string& new_path,
                                          const StoreOptions& options) {
  BPOOL_ASSIGN_OR_RETURN(StoreFiles files, StoreFiles::At(path));
  BPOOL_RETURN_IF_ERROR(files.OpenPages(OpenMode::kReadOnly).status());
  // Gathering takes long, so it waits until the new name is known to be free.
  std::optional<Remains> remains;
  std::optional<SurvivingRecords> records;
  std::optional<SalvageReport> report;
  const auto next = [&]() -> absl::StatusOr<std::optional<Record>> {
    if (!records) {
      BPOOL_ASSIGN_OR_RETURN(Remains gathered, Remains::Gather(files));
      records.emplace(remains.emplace(std::move(gathered)));
    }
    const std::optional<Record> record = records->Next();
    if (!record) report = records->report();
    return record;
  };
  BPOOL_RETURN_IF_ERROR(internal::WriteCopy(files, new_path, options, next));
  return std::move(report).value_or(SalvageReport());
}

absl::StatusOr<CheckSummary> CheckBothFiles(
    const std::string& path,
    absl::FunctionRef<void(const std::string& problem)> report) {
  constexpr OpenMode kMode = OpenMode::kReadOnly;
  BPOOL_ASSIGN_OR_RETURN(const auto disk, FileDiskManager::Open(path, kMode));
  BPOOL_ASSIGN_OR_RETURN(CheckSummary summary, CheckPageFile(disk, report));
  const auto stored = internal::ReadStoredState(disk);
  if (absl::IsResourceExhausted(stored.status())) return stored.status();
  // It is no store, or the damage to its header has been reported.
  if (!stored.ok() || !stored->header) return summary;

  BPOOL_ASSIGN_OR_RETURN(StoreFiles files, StoreFiles::At(path));
  BPOOL_RETURN_IF_ERROR(files.OpenPages(kMode).status());
  const absl::Status log =
      stored->needs_log() ? CheckLogToRecover(files, *stored, kMode).status()
                          : CheckLogToOverwrite(files, *stored, kMode);
  if (log.ok()) return summary;
  if (absl::IsResourceExhausted(log)) return log;
  if (stored->needs_log()) {
    ++summary.problems;
    report(std::string(log.message()));
  } else {
    summary.warnings.emplace_back(log.message());
  }
  return summary;
}

}  // namespace

absl::StatusOr<SalvageReport> SalvageStore(const std::string& path,
                                           const std::string& new_path,
                                           const StoreOptions& options) {
  return CatchOutOfMemory([&] { return SalvageFile(path, new_path, options); });
}

absl::StatusOr<SalvageReport> SalvageStore(std::shared_ptr<DiskManager> pages,
                                           std::shared_ptr<DiskManager> log,
                                           Store& destination) {
  return CatchOutOfMemory([&]() -> absl::StatusOr<SalvageReport> {
    if (pages == nullptr) return absl::InvalidArgumentError("the disk is null");
    StoreFiles files(std::move(pages), std::move(log));
    BPOOL_ASSIGN_OR_RETURN(const Remains remains, Remains::Gather(files));
    SurvivingRecords records(remains);
    BPOOL_RETURN_IF_ERROR(destination.Load([&] { return records.Next(); }));
    return records.report();
  });
}

absl::StatusOr<CheckSummary> CheckPagesAndLog(
    const std::string& path,
    absl::FunctionRef<void(const std::string& problem)> report) {
  return CatchOutOfMemory([&] { return CheckBothFiles(path, report); });
}

}  // namespace bpool
