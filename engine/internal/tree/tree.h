// The B+tree. Its rules for threads:
//
//   1. Readers take no latch on their way down: they look at a node, then check
//      that its parent has not changed.
//   2. A write that concerns one leaf latches only that leaf.
//   3. All else needs the structure lock: changes to inner nodes, overflow
//      chains and the free list. Only its holder has several guards at once, so
//      neither latches nor frames can deadlock.
//   4. Whoever keeps failing at 1 takes that lock too. That happens in a tiny
//      pool, and in one that is full of pages which cannot be written.

#ifndef BPOOL_ENGINE_INTERNAL_TREE_TREE_H_
#define BPOOL_ENGINE_INTERNAL_TREE_TREE_H_

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "bpool/base/mutex.h"
#include "bpool/engine/internal/format/node.h"
#include "bpool/engine/internal/format/overflow_reference.h"
#include "bpool/engine/internal/pager/free_list.h"
#include "bpool/engine/internal/pager/pager.h"

namespace bpool::internal {

class Tree {
 public:
  // While it exists, the writers of rule 2 keep out of one leaf. Requires the
  // structure lock; takes effect for those who latch the leaf from now on.
  class Reservation {
   public:
    Reservation(Tree& tree, PageNumber leaf) : tree_(tree) {
      tree_.reserved_leaf_ = leaf;
    }
    Reservation(const Reservation&) = delete;
    Reservation& operator=(const Reservation&) = delete;
    ~Reservation() { tree_.reserved_leaf_ = kHeaderPage; }

   private:
    Tree& tree_;
  };

  explicit Tree(Pager& pager) : pager_(pager) {}

  absl::StatusOr<bool> Get(std::string_view key, std::string& value);

  // Puts a value, or deletes given none. Returns whether the key was there.
  absl::StatusOr<bool> Write(std::string_view key,
                             std::optional<std::string_view> value);

  // Copies the node that covers `key` at `level`, or the root if that is lower.
  absl::Status CopyNode(std::string_view key, uint8_t level, PageBuffer& copy);

  Pager& pager() { return pager_; }
  Mutex& structure_lock() BPOOL_RETURNS_LOCK(structure_lock_) {
    return structure_lock_;
  }

  // Counts bulk loads that have begun. They write nodes to free pages, which
  // nothing else does.
  std::atomic<uint64_t>& loads() { return loads_; }

 private:
  struct PendingWrite;

  template <typename Reader>
  bool TryRead(std::string_view key, uint8_t level, Reader reader);
  absl::StatusOr<bool> GetUnderLock(std::string_view key, std::string& value);

  absl::StatusOr<ExclusiveGuard> TryLatchLeaf(std::string_view key);
  absl::Status TryWriteToLeaf(PendingWrite& write);
  absl::Status WriteUnderLock(PendingWrite& write)
      BPOOL_REQUIRES(structure_lock_);
  absl::Status WriteWithChains(PendingWrite& write, PageNumber leaf)
      BPOOL_REQUIRES(structure_lock_);

  Pager& pager_;
  std::atomic<PageNumber> reserved_leaf_ = kHeaderPage;
  std::atomic<uint64_t> loads_ = 0;
  alignas(64) Mutex structure_lock_;  // Away from what readers read.
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_TREE_TREE_H_
