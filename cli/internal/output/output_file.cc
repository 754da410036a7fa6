#include "bpool/cli/internal/output/output_file.h"

#include <filesystem>
#include <system_error>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/port/io/file_place.h"
#include "bpool/base/port/io/paths.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

namespace fs = std::filesystem;

absl::Status CannotWrite(const std::string& path, std::error_code error) {
  return absl::FailedPreconditionError(
      absl::StrCat("cannot write ", path, ": ", error.message()));
}

// Where the links in `path` lead, so that replacing the file keeps them.
fs::path FollowLinks(const std::string& path) {
  std::error_code error;
  const fs::path target = fs::canonical(path, error);
  return error ? fs::path(path) : target;
}

bool IsNamedLikeAReport(const std::string& path) {
  return absl::EndsWithIgnoreCase(path, ".html") ||
         absl::EndsWithIgnoreCase(path, ".htm") ||
         absl::EndsWithIgnoreCase(path, ".svg");
}

absl::Status CheckIsNoInput(const std::string& path,
                            std::span<const std::string> inputs) {
  for (const std::string& input : inputs) {
    if (input == "-" ? LeadsToStandardInput(path)
                     : LeadToSameFile(path, input)) {
      return absl::InvalidArgumentError(
          absl::StrCat("--out ", path, " would overwrite the trace ",
                       input == "-" ? "on standard input" : input));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckOutput(const std::string& path,
                         std::span<const std::string> inputs) {
  if (path == "-") return absl::OkStatus();
  if (path.empty()) return absl::InvalidArgumentError("--out names no file");
  std::error_code error;
  const fs::file_status file = fs::status(path, error);
  if (fs::exists(file)) {
    if (fs::is_directory(file)) {
      return CannotWrite(path, std::make_error_code(std::errc::is_a_directory));
    }
    BPOOL_RETURN_IF_ERROR(CheckIsNoInput(path, inputs));
    error = CheckWriteAccess(path);
    if (error) return CannotWrite(path, error);
    if (fs::is_character_file(file) || fs::is_fifo(file)) {
      return absl::OkStatus();
    }
    // In `--out *.lis` the report's name was forgotten, and the shell has put a
    // trace in its place.
    const bool is_empty =
        fs::is_regular_file(file) && fs::is_empty(path, error);
    if (!is_empty && !IsNamedLikeAReport(FollowLinks(path))) {
      return absl::InvalidArgumentError(absl::StrCat(
          path, " exists, and --out overwrites only .html and .svg files"));
    }
  } else if (error != std::errc::no_such_file_or_directory) {
    return CannotWrite(path, error);
  }
  // The report is drafted beside its target, so the folder must be writable.
  error = CheckWriteAccess(FollowLinks(path).parent_path() / ".");
  return error ? CannotWrite(path, error) : absl::OkStatus();
}

absl::Status WriteOutput(const std::string& path, std::string_view content,
                         const Console& console) {
  if (path == "-") {
    console.out << content;
    return absl::OkStatus();
  }
  std::error_code ignored;
  const std::string target = FollowLinks(path);
  const fs::file_status old = fs::symlink_status(target, ignored);
  if (fs::exists(old) && !fs::is_regular_file(old)) {
    // A pipe, a device or a link to no named file must not be replaced.
    // Whatever goes wrong with it is a failure, and not wrong usage.
    const absl::Status status = WriteInPlace(path, content);
    return status.ok() ? status
                       : absl::FailedPreconditionError(status.message());
  }
  BPOOL_RETURN_IF_ERROR(FilePlace(target).Replace(content));
  // That made a private file. Some file systems have no permissions to set.
  fs::permissions(target,
                  fs::exists(old) ? old.permissions() & fs::perms::all
                                  : PermissionsOfNewFiles(),
                  ignored);
  return absl::OkStatus();
}

}  // namespace bpool::internal
