#ifndef BPOOL_ENGINE_INTERNAL_SALVAGE_REMAINS_H_
#define BPOOL_ENGINE_INTERNAL_SALVAGE_REMAINS_H_

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "absl/status/statusor.h"
#include "bpool/engine/internal/format/change.h"
#include "bpool/engine/internal/format/store_header.h"
#include "bpool/engine/internal/format/undo.h"
#include "bpool/engine/internal/log/log_reader.h"
#include "bpool/engine/internal/pager/store_files.h"

namespace bpool::internal {

// What is left of a store. This is recovery for when recovery has refused: it
// takes every whole page that it finds, redoes every whole record of the log
// that is safe to redo, and goes on past whatever is missing. The changed pages
// stay in memory.
class Remains {
 public:
  // One state of a page.
  struct Version {
    PageNumber page = 0;
    Lsn lsn = 0;
    // Where it is on the disk. Empty for the version that redo has made.
    std::optional<uint64_t> offset;

    friend bool operator==(const Version&, const Version&) = default;
  };

  // A version that is a sound leaf, with its fences.
  struct Leaf {
    Version version;
    std::string lower;
    std::string upper;
  };

  // A put or a delete of the user's, as the log has it.
  struct Write {
    Lsn lsn = 0;
    Change::Type type = Change::Type::kErase;
    std::string value;
  };

  // InvalidArgument if the pages are not a store's.
  static absl::StatusOr<Remains> Gather(StoreFiles& files);

  // Empty if all newest versions are of one moment, which is the store's last.
  // Otherwise it says why they may not be.
  const std::string& out_of_date() const { return out_of_date_; }

  // Older versions too, and pages that are not part of the tree.
  const std::vector<Leaf>& leaves() const { return leaves_; }

  // The last write of each key that the log has.
  const std::map<std::string, Write>& writes() const { return writes_; }

  // That of the unfinished batch, or null.
  const Undo* undo() const { return undo_.get(); }

  // As ExpandReference. False if a page of the value is gone.
  bool Expand(std::string& value) const;

  // Empty if no version of the page is left.
  std::optional<Version> Newest(PageNumber page) const;

  // These return false if there is nothing to read.
  bool Read(const Version& version, PageBuffer& content) const;
  bool ReadNewest(PageNumber page, PageBuffer& content) const;

 private:
  explicit Remains(std::shared_ptr<DiskManager> disk)
      : disk_(std::move(disk)) {}

  absl::Status FindPages();
  // False if it cannot tell whether there is one, or cannot read its undo.
  bool FindUnfinishedBatch();
  void NoteIfLeaf(const Version& version, Bytes content);

  // These two return why the log falls short, if it does.
  absl::Status ReplayLog(StoreFiles& files, const StoreHeader& header);
  absl::Status ReplayLogWithoutHeader(StoreFiles& files);
  absl::Status Replay(LogReader& log, const LogRing& ring, Lsn start);

  void NoteWrite(Lsn lsn, std::span<const Change> changes);
  void Redo(Lsn lsn, const Change& change, Lsn last_gap);

  std::shared_ptr<DiskManager> disk_;
  // Abseil's maps cannot even be destroyed after they have failed to grow.
  std::unordered_map<PageNumber, Version> newest_;
  std::unordered_map<PageNumber, std::unique_ptr<PageBuffer>> redone_;
  Lsn newest_on_disk_ = 0;
  std::vector<Leaf> leaves_;
  std::map<std::string, Write> writes_;
  std::shared_ptr<const Undo> undo_;
  std::string out_of_date_;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_SALVAGE_REMAINS_H_
