#ifndef BPOOL_ENGINE_INTERNAL_PAGER_EDIT_H_
#define BPOOL_ENGINE_INTERNAL_PAGER_EDIT_H_

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>

#include "bpool/bufferpool/page_guard.h"
#include "bpool/engine/internal/format/change.h"
#include "bpool/engine/internal/format/log_format.h"
#include "bpool/engine/internal/format/node.h"

namespace bpool::internal {

// Changes that Pager::Commit makes all at once. They are to at most four
// different pages, whose guards must stay in place until then.
class Edit {
 public:
  void Add(const ExclusiveGuard& page, Change::Type type,
           std::string_view first, std::string_view second = {}) {
    pages_[count_++] = &page;
    size_ += EncodeChange({page.id().number(), type, first, second},
                          std::span(body_).subspan(size_));
  }

  void SetRecord(const ExclusiveGuard& leaf, std::string_view key,
                 const std::optional<NodeValue>& value) {
    const Change change = Change::OfRecord(leaf.id().number(), key, value);
    Add(leaf, change.type, change.first, change.second);
  }

  void SetNode(const ExclusiveGuard& page, NodeView node) {
    Add(page, Change::Type::kImage, node.front(), node.back());
  }

  Bytes body() const { return std::span(body_).first(size_); }
  std::span<const ExclusiveGuard* const> pages() const {
    return std::span(pages_).first(count_);
  }

 private:
  static constexpr size_t kMaxPages = 4;
  static_assert(kMaxPages * (Change::kHeaderSize + kPageBytes) <=
                kMaxRecordBody);

  size_t count_ = 0;
  size_t size_ = 0;
  std::array<const ExclusiveGuard*, kMaxPages> pages_;
  std::array<std::byte, kMaxRecordBody> body_;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_PAGER_EDIT_H_
