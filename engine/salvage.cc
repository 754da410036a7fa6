#include "bpool/engine/salvage.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/pager/inspection.h"
#include "bpool/engine/internal/pager/store_files.h"
#include "bpool/engine/internal/salvage/remains.h"
#include "bpool/engine/internal/salvage/surviving_records.h"

namespace bpool {
namespace {

using internal::CatchOutOfMemory;
using internal::FilePlace;
using internal::Remains;
using internal::StoreFiles;

absl::StatusOr<SalvageReport> CopyRecords(const Remains& remains,
                                          Store& destination) {
  internal::SurvivingRecords records(remains);
  BPOOL_RETURN_IF_ERROR(destination.Load([&] { return records.Next(); }));
  return records.report();
}

absl::StatusOr<SalvageReport> CopyRecords(const Remains& remains,
                                          const std::string& new_path,
                                          StoreOptions options) {
  options.mode = OpenMode::kOpenOrCreate;
  BPOOL_ASSIGN_OR_RETURN(const auto store, Store::Open(new_path, options));
  BPOOL_ASSIGN_OR_RETURN(SalvageReport report, CopyRecords(remains, *store));
  BPOOL_RETURN_IF_ERROR(store->Close());
  return report;
}

absl::StatusOr<SalvageReport> SalvageFile(const std::string& path,
                                          const std::string& new_path,
                                          const StoreOptions& options) {
  BPOOL_ASSIGN_OR_RETURN(StoreFiles files, StoreFiles::At(path));
  BPOOL_RETURN_IF_ERROR(files.OpenPages(OpenMode::kReadOnly).status());
  BPOOL_ASSIGN_OR_RETURN(const FilePlace place, FilePlace(new_path).Hold());
  if (place.IsSameAs(*files.LogPlace())) {
    return absl::AlreadyExistsError(
        absl::StrCat(new_path, " is the place of the log of ", path));
  }
  // An empty file claims the name, and keeps the copy private while it is made.
  BPOOL_ASSIGN_OR_RETURN(const internal::File claim,
                         place.Open({.write = true,
                                     .create = true,
                                     .must_be_new = true,
                                     .owner_only = true}));
  const auto salvage = [&]() -> absl::StatusOr<SalvageReport> {
    BPOOL_ASSIGN_OR_RETURN(const Remains remains, Remains::Gather(files));
    return CopyRecords(remains, new_path, options);
  };
  absl::StatusOr<SalvageReport> report = CatchOutOfMemory(salvage);
  if (!report.ok()) {
    place.RemoveIfItNames(claim);
    return report;
  }
  // If this fails, the copy stays private, which is the safe side.
  CatchOutOfMemory([&] {
    return claim.CopyAccessFrom(*files.pages_file());
  }).IgnoreError();
  return report;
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
    return CopyRecords(remains, destination);
  });
}

absl::StatusOr<CheckSummary> CheckPagesAndLog(
    const std::string& path,
    absl::FunctionRef<void(const std::string& problem)> report) {
  return CatchOutOfMemory([&] { return CheckBothFiles(path, report); });
}

}  // namespace bpool
