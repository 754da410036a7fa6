#include "bpool/engine/internal/write/bulk_load.h"

#include <algorithm>
#include <deque>
#include <string>
#include <utility>
#include <vector>

#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/tree/overflow.h"
#include "bpool/engine/internal/write/writes.h"

namespace bpool::internal {
namespace {

struct Entry {
  size_t size() const {
    return NodeView::kEntryOverhead + key.size() + value.size();
  }

  std::string key;
  std::string value;
  bool is_reference = false;
};

// The node that is being filled at one level. Its size depends on its upper
// fence, so only the next key tells whether the last one still fits.
struct OpenNode {
  bool Fits(std::string_view upper) const {
    const size_t saved = entries.size() * CommonPrefixSize(lower, upper);
    return NodeView::kHeaderSize + lower.size() + upper.size() + bytes <=
           kPageBytes + saved;
  }

  std::string lower;
  std::vector<Entry> entries;
  size_t bytes = 0;
};

class TreeBuilder {
 public:
  TreeBuilder(Pager& pager, FreeList free)
      : pager_(pager), free_(free), load_(pager.pool(), pager.file()) {}

  absl::Status Add(const Record& record) {
    Entry entry = {.key = std::string(record.key)};
    const std::string_view chained = ChainedPart(record.key, record.value);
    if (!chained.empty()) {
      BPOOL_ASSIGN_OR_RETURN(const OverflowReference chain,
                             WriteChain(pager_, free_, chained, &load_));
      entry.value = Encoded(chain);
      entry.is_reference = true;
    }
    entry.value += record.value.substr(chained.size());
    return Add(0, std::move(entry));
  }

  absl::Status Finish() {
    size_t level = 0;
    for (;; ++level) {
      if (!levels_[level].Fits({}))
        BPOOL_RETURN_IF_ERROR(WriteAllButLast(level));
      if (level + 1 == levels_.size()) break;
      BPOOL_RETURN_IF_ERROR(Write(level, {}));
    }
    PageBuffer image;
    BPOOL_RETURN_IF_ERROR(Build(level, {}, image));
    // More than a flush, so that recovery will not meet older records of the
    // pages that are now filled.
    BPOOL_RETURN_IF_ERROR(pager_.Checkpoint());
    return pager_.WithLogRoom([&]() -> absl::Status {
      BPOOL_ASSIGN_OR_RETURN(const auto root, pager_.Latch(kRootPage));
      Edit edit;
      edit.SetNode(root, NodeView(image));
      return free_.Save(edit);
    });
  }

 private:
  // The fence between the open node's last entry and `next`.
  std::string_view FenceBefore(size_t level, std::string_view next) const {
    return level == 0 ? SeparatorOf(levels_[0].entries.back().key, next) : next;
  }

  absl::Status Add(size_t level, Entry entry) {
    if (level == levels_.size()) levels_.emplace_back();
    OpenNode& node = levels_[level];
    if (!node.entries.empty() && !node.Fits(FenceBefore(level, entry.key))) {
      BPOOL_RETURN_IF_ERROR(WriteAllButLast(level));
    }
    node.bytes += entry.size();
    node.entries.push_back(std::move(entry));
    return absl::OkStatus();
  }

  absl::Status WriteAllButLast(size_t level) {
    std::vector<Entry>& entries = levels_[level].entries;
    Entry last = std::move(entries.back());
    entries.pop_back();
    BPOOL_RETURN_IF_ERROR(Write(level, FenceBefore(level, last.key)));
    return Add(level, std::move(last));
  }

  // Ends the open node at `upper`, and opens the next.
  absl::Status Write(size_t level, std::string_view upper) {
    BPOOL_ASSIGN_OR_RETURN(ExclusiveGuard page, free_.Take(&load_));
    absl::Status built = Build(level, upper, page.mutable_data());
    StoreAt(page.mutable_data(), kLinkOffset, free_.state().head);
    BPOOL_RETURN_IF_ERROR(built);
    OpenNode& node = levels_[level];
    Entry pointer = {std::exchange(node.lower, upper),
                     std::string(Encoded(page.id().number()))};
    page.Release();
    node.entries.clear();
    node.bytes = 0;
    return Add(level + 1, std::move(pointer));
  }

  absl::Status Build(size_t level, std::string_view upper,
                     MutableBytes page) const {
    Node node = Node::Format(page, static_cast<uint8_t>(level),
                             levels_[level].lower, upper);
    for (const Entry& entry : levels_[level].entries) {
      if (!node.Append(entry.key, {entry.value, entry.is_reference})) {
        return absl::InternalError("a bulk load overfilled a node");
      }
    }
    return absl::OkStatus();
  }

  Pager& pager_;
  FreeList free_;
  BulkLoad load_;
  std::deque<OpenNode> levels_{1};
};

absl::Status ForEachRecord(const RecordSource& source,
                           absl::FunctionRef<absl::Status(const Record&)> add) {
  while (true) {
    BPOOL_ASSIGN_OR_RETURN(const std::optional<Record> record, source());
    if (!record) return absl::OkStatus();
    BPOOL_RETURN_IF_ERROR(add(*record));
  }
}

// Returns false, having read nothing, unless the root is an empty leaf.
absl::StatusOr<bool> BuildIfEmpty(Tree& tree, const RecordSource& source) {
  Pager& pager = tree.pager();
  const MutexLock lock(tree.structure_lock());
  BPOOL_RETURN_IF_ERROR(UndoUnfinishedBatch(tree));
  const Tree::Reservation reservation(tree, kRootPage);
  PageBuffer root;
  BPOOL_RETURN_IF_ERROR(pager.Copy(kRootPage, root));
  if (NodeView(root).count() > 0) return false;

  ++tree.loads();
  // A page must be free for good before it is changed without a record.
  BPOOL_RETURN_IF_ERROR(pager.log().SyncAll());
  BPOOL_ASSIGN_OR_RETURN(const FreeList free, FreeList::Read(pager));
  TreeBuilder builder(pager, free);
  BPOOL_RETURN_IF_ERROR(ForEachRecord(source, [&](const Record& record) {
    if (ReplacedRecords& replaced = tree.replaced_records();
        replaced.Wants(record.key)) {
      replaced.Keep({std::string(record.key), std::nullopt});
    }
    return builder.Add(record);
  }));
  BPOOL_RETURN_IF_ERROR(builder.Finish());
  // Or the whole load would hang on one record, and be lost with the log.
  BPOOL_RETURN_IF_ERROR(pager.Checkpoint());
  return true;
}

}  // namespace

absl::Status LoadSorted(Tree& tree, const RecordSource& source) {
  BPOOL_ASSIGN_OR_RETURN(const bool built, BuildIfEmpty(tree, source));
  if (built) return absl::OkStatus();
  return ForEachRecord(source, [&](const Record& record) {
    return WriteOne(tree, {record.key, record.value}).status();
  });
}

}  // namespace bpool::internal
