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
    if (!entry.mapped().is_reference || remains_.Expand(value_)) {
      ++report_.records;
      return Record{key_, value_};
    }
    report_.lost_values.push_back(key_);
  }
}

void SurvivingRecords::Collect(const Stretch& stretch) {
  const Lsn known_up_to = CollectLeaf(stretch);
  const auto& writes = remains_.writes();
  for (auto next = writes.lower_bound(stretch.from);
       next != writes.end() && stretch.Covers(next->first); ++next) {
    const auto& [key, write] = *next;
    if (write.lsn > known_up_to)
      Apply({kRootPage, write.type, key, write.value});
  }
  if (const Undo* const undo = remains_.undo()) {
    for (const Change& old : undo->Between(stretch.from, stretch.to))
      Apply(old);
  }
}

Lsn SurvivingRecords::CollectLeaf(const Stretch& stretch) {
  PageBuffer content;
  if (stretch.leaf == nullptr ||
      !remains_.Read(stretch.leaf->version, content)) {
    report_.lost_ranges.push_back({stretch.from, stretch.to});
    return 0;
  }
  const NodeView leaf(content);
  KeyBuffer buffer;
  for (size_t i = 0; i < leaf.count(); ++i) {
    const std::string_view key = leaf.Key(i, buffer);
    if (stretch.Covers(key)) {
      Apply(Change::OfRecord(kRootPage, key, leaf.Value(i)));
    }
  }
  // With a whole log, redo has brought the leaf up to date. Its LSN may not say
  // so, as a load logs nothing.
  return remains_.out_of_date().empty() ? ~Lsn{0} : stretch.leaf->version.lsn;
}

void SurvivingRecords::Apply(const Change& change) {
  const std::string key(change.first);
  if (const std::optional<NodeValue> value = change.value()) {
    collected_[key] = {std::string(value->bytes), value->is_reference};
  } else {
    collected_.erase(key);
  }
}

}  // namespace bpool::internal
