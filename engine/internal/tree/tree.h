// The B+tree. Its rules for threads:
//
//   1. Readers take no latch on their way down: they look at a node, then check
//      that its parent has not changed.
//   2. A write that concerns one leaf latches only that leaf.
//   3. All else needs the structure lock: batches, and changes to inner nodes,
//      overflow chains and the free list. Only its holder has several guards at
//      once, so neither latches nor frames can deadlock.
//   4. Whoever keeps failing at 1 takes that lock too. That happens in a tiny
//      pool, and in one that is full of pages which cannot be written.
//   5. Leaves may hold writes of an unfinished batch. So a reader asks for
//      undo() at a moment when its version of the leaf is current, and believes
//      that over the leaf.

#ifndef BPOOL_ENGINE_INTERNAL_TREE_TREE_H_
#define BPOOL_ENGINE_INTERNAL_TREE_TREE_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "bpool/base/mutex.h"
#include "bpool/engine/internal/format/node.h"
#include "bpool/engine/internal/format/undo.h"
#include "bpool/engine/internal/pager/pager.h"
#include "bpool/engine/internal/tree/replaced_records.h"

namespace bpool::internal {

// A node outside the pool, and the undo that went with that version of it.
struct NodeCopy {
  NodeView node() const { return NodeView(page); }

  PageBuffer page;
  std::shared_ptr<const Undo> undo;
};

// The nodes that cover a key, by level: the leaf first and the root last.
using Path = std::vector<PageNumber>;

// The ways down the tree, and what its readers and writers share.
class Tree {
 public:
  // While it exists, the writers of rule 2 keep out of one leaf, or of all.
  // Requires the structure lock; takes effect for those who latch a leaf from
  // now on.
  class Reservation {
   public:
    static constexpr PageNumber kEveryLeaf = kFreeListPage;

    Reservation(Tree& tree, PageNumber leaf)
        : tree_(tree), before_(tree.reserved_leaf_.load()) {
      if (before_ != kEveryLeaf) tree_.reserved_leaf_ = leaf;
    }
    Reservation(const Reservation&) = delete;
    Reservation& operator=(const Reservation&) = delete;
    ~Reservation() { tree_.reserved_leaf_ = before_; }

   private:
    Tree& tree_;
    const PageNumber before_;
  };

  explicit Tree(Pager& pager) : pager_(pager) {}

  absl::StatusOr<bool> Get(std::string_view key, std::string& value);

  // Copies the node that covers `key` at `level`, or the root if that is lower.
  absl::Status CopyNode(std::string_view key, uint8_t level, NodeCopy& copy);

  // Visits the leaf of each key, latched, and reads those that are missing
  // together. It takes no lock, and returns the indices of the keys that it has
  // left out because of a change or an error.
  std::vector<size_t> TryVisitLeaves(
      std::span<const std::string_view> keys,
      absl::FunctionRef<void(size_t index, NodeView leaf)> visit);

  // The guard is empty if the tree changed on the way.
  absl::StatusOr<ExclusiveGuard> TryLatchLeaf(std::string_view key);

  // Requires the structure lock, and no guard.
  absl::StatusOr<Path> FindPath(std::string_view key);

  // Whether a writer of rule 2, who has latched `leaf`, must leave it alone.
  bool IsReserved(PageNumber leaf) const {
    const PageNumber reserved = reserved_leaf_.load();
    return reserved == leaf || reserved == Reservation::kEveryLeaf ||
           has_undo_.load();
  }

  // Null unless a batch is unfinished. Setting it requires the structure lock.
  std::shared_ptr<const Undo> undo() const {
    if (!has_undo_.load()) [[likely]]
      return nullptr;
    const MutexLock lock(undo_mutex_);
    return undo_;
  }
  void set_undo(std::shared_ptr<const Undo> undo) {
    const MutexLock lock(undo_mutex_);
    undo_.swap(undo);
    has_undo_ = undo_ != nullptr;
  }

  // What a reader must see of `key`, given its leaf and what undo() returned
  // while the leaf was as it is.
  static std::optional<NodeValue> VisibleValue(NodeView leaf, const Undo* undo,
                                               std::string_view key) {
    const Change* const old = undo != nullptr ? undo->Find(key) : nullptr;
    return old != nullptr ? old->value() : leaf.ValueOf(key);
  }

  Pager& pager() { return pager_; }
  Mutex& structure_lock() BPOOL_RETURNS_LOCK(structure_lock_) {
    return structure_lock_;
  }
  ReplacedRecords& replaced_records() { return replaced_records_; }

  // Backups take turns under this lock. It is taken before any other.
  Mutex& backup_lock() BPOOL_RETURNS_LOCK(backup_lock_) { return backup_lock_; }

  // Counts bulk loads that have begun. They write nodes to free pages, which
  // nothing else does. So a page that has been in the tree, and holds a leaf
  // while this count is the same, is still in the tree.
  std::atomic<uint64_t>& loads() { return loads_; }

 private:
  template <typename Reader>
  bool TryRead(std::string_view key, uint8_t level, Reader reader);
  absl::StatusOr<bool> GetUnderLock(std::string_view key, std::string& value);

  Pager& pager_;
  std::atomic<PageNumber> reserved_leaf_ = kHeaderPage;
  std::atomic<bool> has_undo_ = false;
  std::atomic<uint64_t> loads_ = 0;

  alignas(64) Mutex structure_lock_;  // Away from what readers read.
  mutable Mutex undo_mutex_;
  std::shared_ptr<const Undo> undo_ BPOOL_GUARDED_BY(undo_mutex_);
  Mutex backup_lock_;
  ReplacedRecords replaced_records_;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_TREE_TREE_H_
