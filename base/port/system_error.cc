#include "bpool/base/port/system_error.h"

#include <cerrno>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "bpool/base/reworded.h"

namespace bpool::internal {
namespace {

absl::StatusCode CodeFor(int error) {
  switch (error) {
    case ENOENT:
    case ENOTDIR:
      return absl::StatusCode::kNotFound;
    case EEXIST:
      return absl::StatusCode::kAlreadyExists;
    case EACCES:
    case EPERM:
    case EROFS:
      return absl::StatusCode::kPermissionDenied;
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
    case EMFILE:
    case ENFILE:
    case ENOMEM:
      return absl::StatusCode::kResourceExhausted;
    case EINVAL:
    case EISDIR:
    case ENAMETOOLONG:
      return absl::StatusCode::kInvalidArgument;
    default:
      return absl::StatusCode::kUnavailable;
  }
}

}  // namespace

absl::Status SystemError(int error, const char* action,
                         const std::string& path) {
  const absl::Status status(
      CodeFor(error), absl::StrCat(action, " ", path, ": ",
                                   std::generic_category().message(error)));
  const bool is_full = error == ENOSPC || error == EDQUOT || error == EFBIG;
  return is_full ? Tagged(status, kDiskFullTag) : status;
}

}  // namespace bpool::internal
