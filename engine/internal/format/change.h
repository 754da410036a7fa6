// The body of a log record is a list of changes, each to a different page. The
// same code applies them when they are made and when they are replayed.

#ifndef BPOOL_ENGINE_INTERNAL_FORMAT_CHANGE_H_
#define BPOOL_ENGINE_INTERNAL_FORMAT_CHANGE_H_

#include <cstdint>
#include <optional>
#include <string_view>

#include "bpool/engine/internal/format/node.h"
#include "bpool/engine/internal/format/page.h"

namespace bpool::internal {

struct Change {
  enum class Type : uint8_t {
    kPut = 1,       // Of the key `first` and the value `second`, in a node.
    kPutReference,  // The same, with an OverflowReference for the value.
    kErase,         // Of the key `first`.
    kImage,         // The page becomes `first`, zeros, and `second`.
    kLink,          // The page's link becomes `first`.
    kTruncate,      // The node ends at the key `first`: the rest is split off.
  };

  static constexpr size_t kHeaderSize = 9;

  // The change that gives `key` this value in a leaf, or erases it.
  static Change OfRecord(PageNumber leaf, std::string_view key,
                         const std::optional<NodeValue>& value) {
    if (!value) return {leaf, Type::kErase, key, {}};
    return {leaf, value->is_reference ? Type::kPutReference : Type::kPut, key,
            value->bytes};
  }

  // The other way round.
  std::optional<NodeValue> value() const {
    if (type == Type::kErase) return std::nullopt;
    return NodeValue{second, type == Type::kPutReference};
  }

  PageNumber page = 0;
  Type type = Type::kImage;
  std::string_view first;
  std::string_view second;
};

// Writes `change` at the start of `out`, and returns its size.
size_t EncodeChange(const Change& change, MutableBytes out);

// Takes a change off the front of `body`. Empty if it is malformed.
std::optional<Change> DecodeChange(Bytes& body);

// False if the change does not suit the page.
[[nodiscard]] bool ApplyChange(const Change& change, MutableBytes page);

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_FORMAT_CHANGE_H_
