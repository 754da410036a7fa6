#include "bpool/engine/internal/format/node.h"

#include <cstring>
#include <utility>
#include <vector>

#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/format/overflow_reference.h"

namespace bpool::internal {

size_t CommonPrefixSize(std::string_view a, std::string_view b) {
  return static_cast<size_t>(std::ranges::mismatch(a, b).in1 - a.begin());
}

std::optional<std::string> KeyBefore(std::string_view key) {
  if (key.empty()) return std::nullopt;
  std::string before(key.substr(0, kMaxKeySize));
  if (key.size() > kMaxKeySize) return before;
  if (before.back() == '\0') {
    before.pop_back();
  } else {
    before.back() = static_cast<char>(static_cast<uint8_t>(before.back()) - 1);
    before.resize(kMaxKeySize, '\xFF');
  }
  return before;
}

std::string_view NodeView::lower() const {
  const size_t size = std::min(Field(kLowerSize), kMaxKeySize);
  return Text(kPageBytes - size, size);
}

std::string_view NodeView::upper() const {
  const size_t size = std::min(Field(kUpperSize), kMaxKeySize);
  return Text(kPageBytes - lower().size() - size, size);
}

std::string_view NodeView::Key(size_t index, KeyBuffer& buffer) const {
  size_t size = prefix().copy(buffer.data(), buffer.size());
  size += Suffix(index).copy(buffer.data() + size, buffer.size() - size);
  return {buffer.data(), size};
}

bool NodeView::HasRoom(std::string_view key, size_t value_size) const {
  const auto [index, found] = Find(key);
  return kEntryOverhead + SuffixOf(key).size() + value_size <=
         free_bytes() + (found ? EntrySize(index) : 0);
}

// Each new cell goes below all the others.
size_t NodeView::AgeOf(size_t index) const {
  const size_t cell = Field(Slot(index) + kCell);
  size_t age = 0;
  for (size_t i = 0; i < count(); ++i) {
    age += size_t{Field(Slot(i) + kCell) < cell};
  }
  return age;
}

bool NodeView::HasSoundHeader() const {
  return is_node() && Field(kCount) <= kMaxCount &&
         Field(kLowerSize) <= kMaxKeySize && Field(kUpperSize) <= kMaxKeySize &&
         Slot(count()) <= Field(kHeapStart) &&
         Field(kHeapStart) + lower().size() + upper().size() <= kPageBytes;
}

absl::Status NodeView::Check() const {
  if (!is_node()) return absl::DataLossError("it is not a node");
  if (!HasSoundHeader()) return absl::DataLossError("its header is impossible");
  if (!upper().empty() && lower() >= upper()) {
    return absl::DataLossError("its fences are out of order");
  }
  if (Field(kPrefixSize) != CommonPrefixSize(lower(), upper())) {
    return absl::DataLossError("its prefix is not that of its fences");
  }
  BPOOL_RETURN_IF_ERROR(CheckCells());
  return CheckKeys();
}

absl::Status NodeView::CheckCells() const {
  const size_t heap_end = kPageBytes - lower().size() - upper().size();
  std::vector<std::pair<size_t, size_t>> cells;  // Start and size.
  for (size_t i = 0; i < count(); ++i) {
    const size_t cell = Field(Slot(i) + kCell);
    if (cell + kCellHeaderSize > heap_end) {
      return absl::DataLossError("a cell is outside its heap");
    }
    const size_t value_size = LoadAt<uint16_t>(bytes(), cell) & ~kReferenceFlag;
    const size_t suffix_size = Field(Slot(i) + kSuffixSize);
    const size_t key_size = prefix().size() + suffix_size;
    if (key_size > kMaxKeySize || key_size + value_size > kMaxInlineRecord) {
      return absl::DataLossError("an entry is too long");
    }
    const bool is_reference = Value(i).is_reference;
    if (level() > 0 ? is_reference || value_size != sizeof(PageNumber)
                    : is_reference && value_size < sizeof(OverflowReference)) {
      return absl::DataLossError("a pointer has the wrong size");
    }
    cells.emplace_back(cell, kCellHeaderSize + suffix_size + value_size);
  }
  std::ranges::sort(cells);
  cells.emplace_back(heap_end, 0);
  size_t end = Field(kHeapStart);
  size_t garbage = 0;
  for (const auto& [start, size] : cells) {
    if (start < end) return absl::DataLossError("its cells overlap");
    garbage += start - end;
    end = start + size;
  }
  if (garbage == Field(kGarbage)) return absl::OkStatus();
  return absl::DataLossError("its free space is miscounted");
}

absl::Status NodeView::CheckKeys() const {
  KeyBuffer buffer;
  if (level() > 0 && (count() == 0 || Key(0, buffer) != lower())) {
    return absl::DataLossError("its first child is not at its lower fence");
  }
  for (size_t i = 0; i < count(); ++i) {
    if (Head(i) != HeadOf(Suffix(i))) {
      return absl::DataLossError("a slot does not match its key");
    }
    if (i > 0 && Suffix(i - 1) >= Suffix(i)) {
      return absl::DataLossError("its keys are out of order");
    }
    if (!Covers(Key(i, buffer))) {
      return absl::DataLossError("a key is outside its fences");
    }
  }
  return absl::OkStatus();
}

Node Node::Format(MutableBytes page, uint8_t level, std::string_view lower,
                  std::string_view upper) {
  std::ranges::fill(page, std::byte{0});
  StoreAt(page, kKindOffset, PageKind::kNode);
  StoreAt(page, kLevel, level);
  Node node(page);
  const size_t heap_start = kPageBytes - lower.size() - upper.size();
  node.SetField(kHeapStart, heap_start);
  node.SetField(kPrefixSize, CommonPrefixSize(lower, upper));
  node.SetField(kLowerSize, lower.size());
  node.SetField(kUpperSize, upper.size());
  node.SetText(heap_start, upper);
  node.SetText(heap_start + upper.size(), lower);
  return node;
}

bool Node::Put(std::string_view key, NodeValue value) {
  if (!HasSoundHeader()) return false;
  const auto [index, found] = Find(key);
  if (found) {
    const NodeValue old = Value(index);
    if (old.bytes.size() == value.bytes.size() &&
        old.is_reference == value.is_reference) {
      SetText(static_cast<size_t>(AsBytes(old.bytes).data() - page_.data()),
              value.bytes);
      return true;
    }
    if (!HasRoom(key, value.bytes.size())) return false;
    Remove(index);
  }
  return Insert(index, SuffixOf(key), value);
}

bool Node::Erase(std::string_view key) {
  if (!HasSoundHeader()) return false;
  const auto [index, found] = Find(key);
  if (found) Remove(index);
  return found;
}

bool Node::AppendAll(NodeView from, size_t begin, size_t end) {
  KeyBuffer buffer;
  for (size_t i = begin; i < end; ++i) {
    if (!Append(from.Key(i, buffer), from.Value(i))) return false;
  }
  return true;
}

void Node::SetText(size_t offset, std::string_view text) {
  std::ranges::copy(AsBytes(text), page_.data() + offset);
}

bool Node::Insert(size_t index, std::string_view suffix, NodeValue value) {
  const size_t size = kEntryOverhead + suffix.size() + value.bytes.size();
  if (size > free_bytes() || count() == kMaxCount) return false;
  if (size > gap() && (!Rebuild(upper(), count()) || size > gap()))
    return false;

  const size_t cell = Field(kHeapStart) - (size - kSlotSize);
  SetField(cell,
           value.bytes.size() | (value.is_reference ? kReferenceFlag : 0));
  SetText(cell + kCellHeaderSize, suffix);
  SetText(cell + kCellHeaderSize + suffix.size(), value.bytes);
  SetField(kHeapStart, cell);

  std::byte* const slot = page_.data() + Slot(index);
  std::memmove(slot + kSlotSize, slot, (count() - index) * kSlotSize);
  StoreAt(page_, Slot(index) + kHead, HeadOf(suffix));
  SetField(Slot(index) + kCell, cell);
  SetField(Slot(index) + kSuffixSize, suffix.size());
  SetField(kCount, count() + 1);
  return true;
}

void Node::Remove(size_t index) {
  SetField(kGarbage, Field(kGarbage) + EntrySize(index) - kSlotSize);
  SetField(kCount, count() - 1);
  std::byte* const slot = page_.data() + Slot(index);
  std::memmove(slot, slot + kSlotSize, (count() - index) * kSlotSize);
}

bool Node::Rebuild(std::string_view upper, size_t kept) {
  PageBuffer packed;
  if (!Format(packed, level(), lower(), upper).AppendAll(*this, 0, kept)) {
    return false;
  }
  std::ranges::copy(packed, page_.begin());
  return true;
}

}  // namespace bpool::internal
