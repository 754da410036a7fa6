#ifndef BPOOL_ENGINE_INTERNAL_READ_LEAF_STREAM_H_
#define BPOOL_ENGINE_INTERNAL_READ_LEAF_STREAM_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "bpool/engine/internal/tree/tree.h"

namespace bpool::internal {

enum class Direction : uint8_t { kForward, kBackward };

// A copy of a leaf, with the entries that a pass is to visit, in its order.
struct LeafCopy : NodeCopy {
  std::vector<LeafEntry> entries;
};

// Copies the leaves from a key on, in either direction. It holds nothing
// between calls, and reads ahead once it has gone on for long.
class LeafStream {
 public:
  // `from` is included.
  LeafStream(Tree& tree, Direction direction, std::string_view from);
  ~LeafStream();

  bool done() const { return !next_; }

  // Requires !done(). After an error it can be called again.
  absl::Status CopyNext(LeafCopy& copy);

 private:
  class ReadAhead;

  Tree& tree_;
  const Direction direction_;
  std::optional<std::string> next_;  // The first key not yet covered.
  size_t leaves_copied_ = 0;
  std::unique_ptr<ReadAhead> read_ahead_;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_READ_LEAF_STREAM_H_
