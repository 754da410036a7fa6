#ifndef BPOOL_BASE_PORT_IO_FILE_PLACE_H_
#define BPOOL_BASE_PORT_IO_FILE_PLACE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "bpool/base/port/io/descriptor.h"
#include "bpool/base/port/io/file.h"

namespace bpool::internal {

// How a file is opened.
struct OpenFlags {
  bool write = false;
  bool create = false;
  bool must_be_new = false;  // AlreadyExists if there is such a file.
  bool owner_only = false;   // A new file is for its owner alone.
};

// Where a file is, or will be: a name in a folder. Everything that is done to a
// file by its name goes through here. Copyable.
class FilePlace {
 public:
  // The place that `path` leads to at the time of each call.
  explicit FilePlace(const std::string& path) : name_(path), path_(path) {}

  // Return this place with its folder held open, so that a later chdir, or a
  // rename of the folder, does not change what it means. The second also
  // follows symbolic links to the file's own name, even if no file is there.
  absl::StatusOr<FilePlace> Hold() const;
  absl::StatusOr<FilePlace> HoldTarget() const;

  // The place in the same folder whose name is this one's and `suffix`.
  FilePlace WithSuffix(const std::string& suffix) const {
    return {folder_, name_ + suffix, path_ + suffix};
  }

  // For messages.
  const std::string& path() const { return path_; }

  bool Exists() const;

  // True if both are the same name in the same folder. Both must be held.
  bool IsSameAs(const FilePlace& other) const;

  // InvalidArgument if what is there is no regular file.
  absl::StatusOr<File> Open(const OpenFlags& flags) const;

  // Makes the name of a new file survive a power cut.
  absl::Status SyncName() const;

  // Removes the name, but only if it is still that of `file` itself.
  void RemoveIfItNames(const File& file) const;

  // Gives the file here the name `target`, durably, in place of what had it.
  absl::Status RenameTo(const FilePlace& target) const;

  // Puts a private file with this content here, whole or not at all, even
  // across a crash.
  absl::Status Replace(std::string_view content) const;

 private:
  FilePlace(std::shared_ptr<const Descriptor> folder, std::string name,
            std::string path)
      : folder_(std::move(folder)),
        name_(std::move(name)),
        path_(std::move(path)) {}

  int folder() const;

  // `name_` is relative to this folder, or if null to the working directory.
  std::shared_ptr<const Descriptor> folder_;
  std::string name_;
  std::string path_;
};

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_IO_FILE_PLACE_H_
