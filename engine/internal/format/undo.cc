#include "bpool/engine/internal/format/undo.h"

#include <algorithm>
#include <utility>

namespace bpool::internal {

void Undo::Append(std::string_view key, const std::optional<NodeValue>& old,
                  std::string& bytes) {
  // A key may move to another leaf, so each entry names the root.
  const Change change = Change::OfRecord(kRootPage, key, old);
  const size_t at = bytes.size();
  bytes.resize(at + Change::kHeaderSize + key.size() + change.second.size());
  EncodeChange(change, std::as_writable_bytes(std::span(bytes)).subspan(at));
}

std::shared_ptr<const Undo> Undo::Decode(std::string bytes) {
  auto undo = std::make_shared<Undo>();
  undo->bytes_ = std::move(bytes);
  std::vector<Change>& entries = undo->entries_;
  for (Bytes rest = AsBytes(undo->bytes_); !rest.empty();) {
    const std::optional<Change> change = DecodeChange(rest);
    if (!change || change->type > Change::Type::kErase ||
        (!entries.empty() && entries.back().first >= change->first)) {
      return nullptr;
    }
    entries.push_back(*change);
  }
  return undo;
}

std::span<const Change> Undo::Between(std::string_view lower,
                                      std::string_view upper) const {
  const auto begin =
      std::ranges::lower_bound(entries_, lower, {}, &Change::first);
  if (upper.empty()) return {begin, entries_.end()};
  return {begin, std::ranges::lower_bound(begin, entries_.end(), upper, {},
                                          &Change::first)};
}

const Change* Undo::Find(std::string_view key) const {
  const std::span<const Change> rest = Between(key, {});
  return !rest.empty() && rest.front().first == key ? &rest.front() : nullptr;
}

std::vector<LeafEntry> VisibleEntries(NodeView leaf, const Undo* undo) {
  const size_t count = leaf.count();
  std::vector<LeafEntry> entries;
  entries.reserve(count);
  size_t next = 0;
  const auto take_until = [&](size_t end) {
    for (; next < end; ++next) {
      entries.push_back({leaf.Suffix(next), leaf.Value(next)});
    }
  };
  if (undo != nullptr) {
    for (const Change& old : undo->Between(leaf.lower(), leaf.upper())) {
      const auto [index, found] = leaf.Find(old.first);
      take_until(index);
      if (found) ++next;
      if (const std::optional<NodeValue> value = old.value()) {
        entries.push_back({leaf.SuffixOf(old.first), *value});
      }
    }
  }
  take_until(count);
  return entries;
}

}  // namespace bpool::internal
