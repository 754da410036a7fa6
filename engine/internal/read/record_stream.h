#ifndef BPOOL_ENGINE_INTERNAL_READ_RECORD_STREAM_H_
#define BPOOL_ENGINE_INTERNAL_READ_RECORD_STREAM_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "bpool/engine/internal/read/chain_stream.h"
#include "bpool/engine/internal/read/leaf_stream.h"
#include "bpool/engine/types.h"

namespace bpool::internal {

// The records from a key on, in one direction: the pass behind scans, cursors
// and backups. It works on copies of the leaves, so it holds nobody up. A
// record that is written meanwhile is seen in either state, and all others
// exactly once.
class RecordStream {
 public:
  // `from` is included.
  RecordStream(Tree& tree, Direction direction, std::string_view from)
      : tree_(tree), leaves_(tree, direction, from) {}

  // Goes to the next record, and returns false at the end. After an error or an
  // exception the stream can only be destroyed.
  absl::StatusOr<bool> Next() {
    if (rest_.empty() || rest_.front().value.is_reference) return NextSlowly();
    TakeEntry();
    return true;
  }

  // Valid until the next call of Next.
  const Record& record() const { return record_; }

 private:
  void TakeEntry() {
    const LeafEntry& entry = rest_.front();
    rest_ = rest_.subspan(1);
    const size_t suffix_size = entry.suffix.copy(key_.data() + prefix_size_,
                                                 key_.size() - prefix_size_);
    record_ = {{key_.data(), prefix_size_ + suffix_size}, entry.value.bytes};
  }

  absl::StatusOr<bool> NextSlowly();
  absl::StatusOr<bool> EnterNextLeaf();
  absl::Status CopyOneMoreLeaf();
  // Returns whether the key is still there.
  absl::StatusOr<bool> ReadLongValue();
  void PlanChains(std::span<const LeafEntry> entries);

  Tree& tree_;
  LeafStream leaves_;
  // The leaf in hand, and those that were copied early to learn their chains.
  std::deque<std::unique_ptr<LeafCopy>> copies_;
  std::span<const LeafEntry> rest_;  // Of the leaf in hand.

  // Once it is there, the chains of all entries still to come are planned.
  std::optional<ChainStream> chains_;
  uint64_t chain_pages_read_ = 0;

  KeyBuffer key_;
  size_t prefix_size_ = 0;
  std::string long_value_;
  Record record_;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_READ_RECORD_STREAM_H_
