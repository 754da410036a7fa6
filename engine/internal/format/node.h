// A node of the tree: a slotted page that holds the keys in [lower, upper).
// Keys are stored without the prefix that those two fences share. An inner node
// is a node whose values are page numbers and whose first key is `lower`.

#ifndef BPOOL_ENGINE_INTERNAL_FORMAT_NODE_H_
#define BPOOL_ENGINE_INTERNAL_FORMAT_NODE_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "bpool/engine/internal/format/page.h"

namespace bpool::internal {

// The most that a key and its value take in a node. One such record fits beside
// the longest fences, so a split can always make room for it.
inline constexpr size_t kMaxInlineRecord = 3008;

struct NodeValue {
  std::string_view bytes;
  // The bytes are an OverflowReference, and then the value's tail.
  bool is_reference = false;

  friend bool operator==(const NodeValue&, const NodeValue&) = default;
};

using KeyBuffer = std::array<char, kMaxKeySize>;

// Reads a node. It stays inside the page whatever that holds, and even while it
// changes, so it serves optimistic reads. The page must be aligned to 4 bytes,
// and an index at most count().
class NodeView {
 public:
  static constexpr size_t kHeaderSize = 24;
  static constexpr size_t kSlotSize = 8;
  static constexpr size_t kCellHeaderSize = 2;
  static constexpr size_t kEntryOverhead = kSlotSize + kCellHeaderSize;

  struct Position {
    size_t index;  // Of the first key that is not less.
    bool found;
  };

  explicit NodeView(Bytes page) : page_(page.data()) {}

  bool is_node() const { return KindOf(bytes()) == PageKind::kNode; }
  uint8_t level() const { return Load<uint8_t>(kLevel); }  // Leaves are 0.
  size_t count() const { return std::min(Field(kCount), kMaxCount); }
  Bytes bytes() const { return {page_, kPageBytes}; }

  std::string_view lower() const;
  std::string_view upper() const;  // Empty: there is no bound.
  std::string_view prefix() const {
    return lower().substr(0, Field(kPrefixSize));
  }

  std::string_view Suffix(size_t index) const {
    return Text(Field(Slot(index) + kCell) + kCellHeaderSize,
                Field(Slot(index) + kSuffixSize));
  }
  std::string_view Key(size_t index, KeyBuffer& buffer) const;
  NodeValue Value(size_t index) const;
  PageNumber Child(size_t index) const;

  // These require a key within the fences.
  std::string_view SuffixOf(std::string_view key) const {
    key.remove_prefix(std::min(key.size(), Field(kPrefixSize)));
    return key;
  }
  Position Find(std::string_view key) const;
  size_t ChildIndex(std::string_view key) const {
    const auto [index, found] = Find(key);
    return found || index == 0 ? index : index - 1;
  }
  std::optional<NodeValue> ValueOf(std::string_view key) const {
    const auto [index, found] = Find(key);
    return found ? std::optional(Value(index)) : std::nullopt;
  }
  bool HasRoom(std::string_view key, size_t value_size) const;

  bool Covers(std::string_view key) const {
    return key >= lower() && (upper().empty() || key < upper());
  }

  // How many entries were inserted after this one. Packing a node counts as
  // inserting its entries in order.
  size_t AgeOf(size_t index) const;

  size_t EntrySize(size_t index) const {
    return kEntryOverhead + Suffix(index).size() + Value(index).bytes.size();
  }
  size_t used_bytes() const { return kPageBytes - free_bytes(); }

  // The bytes that mean something: before and after the gap in the middle.
  std::string_view front() const { return Text(0, Slot(count())); }
  std::string_view back() const { return Text(Field(kHeapStart), kPageBytes); }

  // Asks for the cache lines that a search of a typical leaf will need.
  void Prefetch() const {
    for (size_t line = 0; line < kTypicalLines; ++line) {
      __builtin_prefetch(page_ + 64 * line);
    }
  }

  // The same for the rest of the slots, of which an inner node has many.
  void PrefetchSlots() const {
    for (size_t at = 64 * kTypicalLines, end = Slot(count()); at < end;
         at += 64) {
      __builtin_prefetch(page_ + at);
    }
  }

  // DataLoss unless this is a node that keeps every invariant.
  absl::Status Check() const;

 protected:
  // Offsets in the header, and in a slot.
  static constexpr size_t kLevel = 5, kCount = 6, kHeapStart = 8, kGarbage = 10,
                          kPrefixSize = 12, kLowerSize = 14, kUpperSize = 16;
  static constexpr size_t kHead = 0, kCell = 4, kSuffixSize = 6;

  static constexpr size_t kMaxCount =
      (kPageBytes - kHeaderSize) / kEntryOverhead;
  static constexpr size_t kTypicalLines = 6;
  static constexpr size_t kReferenceFlag = 0x8000;

  static size_t Slot(size_t index) { return kHeaderSize + index * kSlotSize; }

  // The first four bytes of a suffix, as a number that orders as they do.
  static uint32_t HeadOf(std::string_view suffix);

  // Volatile, so that a value is not read again after it was checked.
  template <typename T>
  T Load(size_t offset) const {
    using Aliased [[gnu::may_alias]] = T;
    return *reinterpret_cast<const volatile Aliased*>(page_ + offset);
  }
  size_t Field(size_t offset) const { return Load<uint16_t>(offset); }
  uint32_t Head(size_t index) const {
    return Load<uint32_t>(Slot(index) + kHead);
  }

  // As much of the range as is inside the page.
  std::string_view Text(size_t offset, size_t size) const {
    offset = std::min(offset, kPageBytes);
    return AsText({page_ + offset, std::min(size, kPageBytes - offset)});
  }

  size_t gap() const { return kPageBytes - back().size() - front().size(); }
  size_t free_bytes() const { return gap() + Field(kGarbage); }
  bool HasSoundHeader() const;

 private:
  size_t FirstHeadNotBelow(uint64_t head, size_t begin, size_t end) const;
  absl::Status CheckCells() const;
  absl::Status CheckKeys() const;

  const std::byte* page_;
};

static_assert(NodeView::kHeaderSize + 2 * kMaxKeySize +
                  NodeView::kEntryOverhead + kMaxInlineRecord <=
              kPageBytes);

// Changes a node. A function that returns false has changed no entry.
class Node : public NodeView {
 public:
  explicit Node(MutableBytes page) : NodeView(page), page_(page) {}

  // Makes an empty node. The fences are at most kMaxKeySize long.
  static Node Format(MutableBytes page, uint8_t level, std::string_view lower,
                     std::string_view upper);

  // Inserts or replaces. False if there is no room.
  [[nodiscard]] bool Put(std::string_view key, NodeValue value);

  // False if there is no such key.
  [[nodiscard]] bool Erase(std::string_view key);

  // Lowers the upper fence, and drops the keys beyond it. False if the rest
  // does not fit with the new fence.
  [[nodiscard]] bool Truncate(std::string_view upper) {
    return Rebuild(upper, Find(upper).index);
  }

  // Adds a key that is greater than all others. False if there is no room.
  [[nodiscard]] bool Append(std::string_view key, NodeValue value) {
    return Insert(count(), SuffixOf(key), value);
  }

  // Appends the entries [begin, end) of `from`, as far as there is room.
  [[nodiscard]] bool AppendAll(NodeView from, size_t begin, size_t end);

 private:
  void SetField(size_t offset, size_t value) {
    StoreAt(page_, offset, static_cast<uint16_t>(value));
  }
  void SetText(size_t offset, std::string_view text);
  bool Insert(size_t index, std::string_view suffix, NodeValue value);
  void Remove(size_t index);
  // Packs the first `kept` entries tightly.
  bool Rebuild(std::string_view upper, size_t kept);

  MutableBytes page_;
};

size_t CommonPrefixSize(std::string_view a, std::string_view b);

// The shortest key in (left, right], given that left < right.
inline std::string_view SeparatorOf(std::string_view left,
                                    std::string_view right) {
  return right.substr(0, CommonPrefixSize(left, right) + 1);
}

// The greatest key that a store can hold below `key`. Empty if there is none.
std::optional<std::string> KeyBefore(std::string_view key);

// What a lookup needs is inline.

inline uint32_t NodeView::HeadOf(std::string_view suffix) {
  if (suffix.size() >= 4) {
    return __builtin_bswap32(LoadAt<uint32_t>(AsBytes(suffix), 0));
  }
  uint32_t head = 0;
  for (size_t i = 0; i < suffix.size(); ++i) {
    head |= uint32_t{static_cast<uint8_t>(suffix[i])} << (24 - 8 * i);
  }
  return head;
}

inline NodeValue NodeView::Value(size_t index) const {
  const size_t cell =
      std::min(Field(Slot(index) + kCell), kPageBytes - kCellHeaderSize);
  const size_t header = Load<uint8_t>(cell) | size_t{Load<uint8_t>(cell + 1)}
                                                  << 8;  // Unaligned.
  return {Text(cell + kCellHeaderSize + Field(Slot(index) + kSuffixSize),
               header & ~kReferenceFlag),
          (header & kReferenceFlag) != 0};
}

inline PageNumber NodeView::Child(size_t index) const {
  const size_t value = Field(Slot(index) + kCell) + kCellHeaderSize +
                       Field(Slot(index) + kSuffixSize);
  return LoadAt<PageNumber>(bytes(),
                            std::min(value, kPageBytes - sizeof(PageNumber)));
}

// Without branches on the keys, which no processor could predict.
inline size_t NodeView::FirstHeadNotBelow(uint64_t head, size_t begin,
                                          size_t end) const {
  if (begin == end) return end;
  for (size_t size = end - begin; size > 1; size -= size / 2) {
    begin += size / 2 * size_t{Head(begin + size / 2 - 1) < head};
  }
  return begin + size_t{Head(begin) < head};
}

inline NodeView::Position NodeView::Find(std::string_view key) const {
  const std::string_view suffix = SuffixOf(key);
  const uint32_t head = HeadOf(suffix);
  const size_t size = count();
  size_t begin = FirstHeadNotBelow(head, 0, size);
  if (begin == size || Head(begin) != head) return {begin, false};
  size_t end = begin + 1;
  if (end < size && Head(end) == head) {
    end = FirstHeadNotBelow(uint64_t{head} + 1, end, size);
  }
  while (begin < end) {
    const size_t middle = (begin + end) / 2;
    const std::string_view other = Suffix(middle);
    // The value follows, and is likely to be wanted.
    __builtin_prefetch(other.data() + 64);
    __builtin_prefetch(other.data() + 128);
    const int order = other.compare(suffix);
    if (order == 0) return {middle, true};
    if (order < 0) {
      begin = middle + 1;
    } else {
      end = middle;
    }
  }
  return {begin, false};
}

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_FORMAT_NODE_H_
