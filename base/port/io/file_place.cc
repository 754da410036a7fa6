#include "bpool/base/port/io/file_place.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <cstdio>
#include <filesystem>
#include <random>

#include "absl/strings/str_cat.h"
#include "bpool/base/port/system/system.h"
#include "bpool/base/port/system_error.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

// As many links in a row as Linux follows.
constexpr int kMaxLinks = 40;

bool IsSameFile(const struct stat& a, const struct stat& b) {
  return a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

Descriptor OpenIn(int folder, const std::string& name, int flags,
                  mode_t mode = 0) {
  return Descriptor::Open(
      [&] { return openat(folder, name.c_str(), flags | O_CLOEXEC, mode); });
}

}  // namespace

int FilePlace::folder() const {
  return folder_ != nullptr ? folder_->number() : AT_FDCWD;
}

absl::StatusOr<FilePlace> FilePlace::Hold() const {
  const std::filesystem::path name(name_);
  Descriptor held =
      OpenIn(folder(), name.parent_path() / ".", FlagsToHoldFolder());
  if (!held.valid()) return SystemError(errno, "cannot open", path_);
  return FilePlace(std::make_shared<Descriptor>(std::move(held)),
                   name_.ends_with('/') ? "." : name.filename(), path_);
}

absl::StatusOr<FilePlace> FilePlace::HoldTarget() const {
  FilePlace place = *this;
  for (int links = 0; links <= kMaxLinks; ++links) {
    BPOOL_ASSIGN_OR_RETURN(place, place.Hold());
    std::string target(PATH_MAX, '\0');
    const ssize_t size = readlinkat(place.folder(), place.name_.c_str(),
                                    target.data(), target.size());
    if (size < 0) return place;  // It is no link.
    target.resize(static_cast<size_t>(size));
    place.path_ = std::filesystem::path(place.path_).parent_path() / target;
    place.name_ = target;
  }
  return SystemError(ELOOP, "cannot open", path_);
}

bool FilePlace::Exists() const {
  struct stat info = {};
  return fstatat(folder(), name_.c_str(), &info, 0) == 0;
}

bool FilePlace::IsSameAs(const FilePlace& other) const {
  struct stat ours = {};
  struct stat theirs = {};
  return name_ == other.name_ && fstat(folder(), &ours) == 0 &&
         fstat(other.folder(), &theirs) == 0 && IsSameFile(ours, theirs);
}

absl::StatusOr<File> FilePlace::Open(const OpenFlags& flags) const {
  std::string path = path_;  // So that no file is made and then given up.
  // Without O_NONBLOCK, opening a pipe would hang before it could be refused.
  Descriptor opened =
      OpenIn(folder(), name_,
             (flags.write ? O_RDWR : O_RDONLY) | (flags.create ? O_CREAT : 0) |
                 (flags.must_be_new ? O_EXCL : 0) | O_NONBLOCK,
             flags.owner_only ? 0600 : 0666);
  struct stat info = {};
  if (!opened.valid() || fstat(opened.number(), &info) != 0 ||
      fcntl(opened.number(), F_SETFL, 0) != 0) {
    return SystemError(errno, "cannot open", path_);
  }
  if (S_ISREG(info.st_mode)) return File(std::move(opened), std::move(path));
  return absl::InvalidArgumentError(
      absl::StrCat(path_, " is not a regular file"));
}

absl::Status FilePlace::SyncName() const {
  BPOOL_ASSIGN_OR_RETURN(const FilePlace target, HoldTarget());
  const Descriptor opened = OpenIn(target.folder(), ".", O_RDONLY);
  // EINVAL means that this file system has no such thing as syncing a folder.
  if (opened.valid() && (SyncFolder(opened.number()) == 0 || errno == EINVAL)) {
    return absl::OkStatus();
  }
  return SystemError(errno, "cannot sync the folder of", path_);
}

void FilePlace::RemoveIfItNames(const File& file) const {
  struct stat named = {};
  struct stat open = {};
  if (fstatat(folder(), name_.c_str(), &named, AT_SYMLINK_NOFOLLOW) == 0 &&
      fstat(file.descriptor().number(), &open) == 0 &&
      IsSameFile(named, open)) {
    unlinkat(folder(), name_.c_str(), 0);
  }
}

absl::Status FilePlace::RenameTo(const FilePlace& target) const {
  if (renameat(folder(), name_.c_str(), target.folder(),
               target.name_.c_str()) != 0) {
    return SystemError(errno, "cannot write", target.path_);
  }
  return target.SyncName();
}

absl::Status FilePlace::Replace(std::string_view content) const {
  const std::string draft_name =
      absl::StrCat(name_, ".", absl::Hex(std::random_device()()));
  Descriptor opened =
      OpenIn(folder(), draft_name, O_WRONLY | O_CREAT | O_EXCL, 0600);
  if (!opened.valid()) return SystemError(errno, "cannot write", path_);
  const File draft(std::move(opened), path_);
  absl::Status status = draft.Append(content);
  if (status.ok()) status = draft.Sync();
  if (status.ok())
    status = FilePlace(folder_, draft_name, path_).RenameTo(*this);
  if (!status.ok()) unlinkat(folder(), draft_name.c_str(), 0);
  return status;
}

}  // namespace bpool::internal
