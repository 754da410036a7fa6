#include "bpool/engine/internal/format/change.h"

#include <algorithm>

namespace bpool::internal {
namespace {

constexpr size_t kPage = 0, kType = 4, kFirstSize = 5, kSecondSize = 7;

bool HasPossibleSizes(Change::Type type, size_t first, size_t second) {
  switch (type) {
    case Change::Type::kPut:
    case Change::Type::kPutReference:
      return first <= kMaxKeySize && first + second <= kMaxInlineRecord;
    case Change::Type::kErase:
    case Change::Type::kTruncate:
      return first <= kMaxKeySize && second == 0;
    case Change::Type::kImage:
      return first + second <= kPageBytes;
    case Change::Type::kLink:
      return first == sizeof(PageNumber) && second == 0;
  }
  return false;
}

}  // namespace

size_t EncodeChange(const Change& change, MutableBytes out) {
  StoreAt(out, kPage, change.page);
  StoreAt(out, kType, change.type);
  StoreAt(out, kFirstSize, static_cast<uint16_t>(change.first.size()));
  StoreAt(out, kSecondSize, static_cast<uint16_t>(change.second.size()));
  std::byte* end = out.data() + Change::kHeaderSize;
  end = std::ranges::copy(AsBytes(change.first), end).out;
  end = std::ranges::copy(AsBytes(change.second), end).out;
  return static_cast<size_t>(end - out.data());
}

std::optional<Change> DecodeChange(Bytes& body) {
  if (body.size() < Change::kHeaderSize) return std::nullopt;
  const auto page = LoadAt<PageNumber>(body, kPage);
  const auto type = LoadAt<Change::Type>(body, kType);
  const size_t first = LoadAt<uint16_t>(body, kFirstSize);
  const size_t second = LoadAt<uint16_t>(body, kSecondSize);
  const Bytes rest = body.subspan(Change::kHeaderSize);
  if (page == kHeaderPage || first + second > rest.size() ||
      !HasPossibleSizes(type, first, second)) {
    return std::nullopt;
  }
  body = rest.subspan(first + second);
  return Change{page, type, AsText(rest.first(first)),
                AsText(rest.subspan(first, second))};
}

bool ApplyChange(const Change& change, MutableBytes page) {
  switch (change.type) {
    case Change::Type::kPut:
    case Change::Type::kPutReference:
      return Node(page).Put(
          change.first,
          {change.second, change.type == Change::Type::kPutReference});
    case Change::Type::kErase:
      return Node(page).Erase(change.first);
    case Change::Type::kTruncate:
      return Node(page).Truncate(change.first);
    case Change::Type::kImage: {
      const auto back = page.last(change.second.size()).begin();
      std::fill(std::ranges::copy(AsBytes(change.first), page.begin()).out,
                back, std::byte{0});
      std::ranges::copy(AsBytes(change.second), back);
      return true;
    }
    case Change::Type::kLink:
      std::ranges::copy(AsBytes(change.first), page.begin() + kLinkOffset);
      return true;
  }
  return false;
}

}  // namespace bpool::internal
