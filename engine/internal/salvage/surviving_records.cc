#include "bpool/engine/internal/salvage/surviving_records.h"

#include <utility>

#include "bpool/engine/internal/format/node.h"

namespace bpool::internal {

std::optional<Record> SurvivingRecords::Next() {
  while (true) {
    while (collected_.empty()) {
      if (next_stretch_ == stretches_.size()) return std::nullopt;
      Collect(stretches_[next_stretch_++]);
    }
    auto entry = collected_.extract(collected_.begin());
    key_ = std::move(entry.key());
    value_ = std::move(entry.mapped().bytes);
    if (!entry.mapped().is_reference ||
        ReadChain(OverflowReference::Decode(value_))) {
      ++report_.records;
      return Record{key_, value_};
    }
    report_.lost_values.push_back(key_);
  }
}

void SurvivingRecords::Collect(const Stretch& stretch) {
  const auto covers = [&](std::string_view key) {
    return key >= stretch.from && (stretch.to.empty() || key < stretch.to);
  };
  Lsn known_up_to = 0;
  if (PageBuffer content; stretch.leaf != nullptr &&
                          remains_.Read(stretch.leaf->version, content)) {
    const NodeView leaf(content);
    KeyBuffer buffer;
    for (size_t i = 0; i < leaf.count(); ++i) {
      const std::string_view key = leaf.Key(i, buffer);
      if (!covers(key)) continue;
      const NodeValue value = leaf.Value(i);
      collected_[std::string(key)] = {std::string(value.bytes),
                                      value.is_reference};
    }
    // Redo has then brought the leaf up to date. Its LSN may not say so, as a
    // load logs nothing.
    if (remains_.out_of_date().empty()) return;
    known_up_to = stretch.leaf->version.lsn;
  } else {
    report_.lost_ranges.push_back({stretch.from, stretch.to});
  }

  const auto& writes = remains_.writes();
  for (auto next = writes.lower_bound(stretch.from);
       next != writes.end() && covers(next->first); ++next) {
    const auto& [key, write] = *next;
    if (write.lsn <= known_up_to) continue;
    if (write.type == Change::Type::kErase) {
      collected_.erase(key);
    } else {
      collected_[key] = {write.value,
                         write.type == Change::Type::kPutReference};
    }
  }
}

bool SurvivingRecords::ReadChain(const OverflowReference& chain) {
  if (chain.size > kMaxValueSize) return false;
  value_.clear();
  PageBuffer content;
  for (PageNumber page = chain.first; value_.size() < chain.size;
       page = LinkOf(content)) {
    if (!remains_.ReadNewest(page, content)) return false;
    const auto part = chain.PartIn(content, chain.size - value_.size());
    if (!part) return false;
    value_ += *part;
  }
  return true;
}

}  // namespace bpool::internal
