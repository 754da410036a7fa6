// Builds a node, damages it, and uses it. Whatever it holds, nothing may leave
// its page; and if it passes Check, it must behave as a map does.

#include <fuzzer/FuzzedDataProvider.h>

#include <cstdint>
#include <cstdlib>
#include <map>
#include <memory>
#include <string>

#include "bpool/engine/internal/format/node.h"

namespace bpool::internal {
namespace {

using Contents = std::map<std::string, std::string>;

void Require(bool condition) {
  if (!condition) std::abort();
}

std::string Text(FuzzedDataProvider& input, size_t max_size) {
  std::string text = input.ConsumeRandomLengthString(max_size);
  if (input.ConsumeBool()) {
    text.resize(input.ConsumeIntegralInRange<size_t>(0, max_size), 'x');
  }
  return text;
}

Contents ContentsOf(NodeView node) {
  Contents contents;
  KeyBuffer buffer;
  for (size_t i = 0; i < node.count(); ++i) {
    contents.emplace(node.Key(i, buffer), node.Value(i).bytes);
  }
  return contents;
}

void Damage(FuzzedDataProvider& input, PageBuffer& page) {
  const size_t end = input.ConsumeBool() ? 64 : page.size();
  size_t at = input.ConsumeIntegralInRange<size_t>(0, end - 1);
  for (const char c : input.ConsumeRandomLengthString(page.size() - at)) {
    page[at++] = static_cast<std::byte>(c);
  }
}

void Use(FuzzedDataProvider& input, Node node) {
  const std::string key = std::string(node.prefix()) +
                          Text(input, kMaxKeySize - node.prefix().size());
  const bool in_range =
      key >= node.lower() && (node.upper().empty() || key < node.upper());
  const bool sound = in_range && node.level() == 0 && node.Check().ok();
  Contents expected = sound ? ContentsOf(node) : Contents();
  Require(node.Find(key).index <= node.count());
  static_cast<void>(node.Child(node.ChildIndex(key)));

  if (input.ConsumeBool()) {
    const std::string value = Text(input, kMaxInlineRecord - key.size());
    const bool has_room = node.HasRoom(key, value.size());
    const bool put = node.Put(key, {value});
    Require(!sound || put == has_room);
    if (put) expected[key] = value;
  } else if (input.ConsumeBool() && key > node.lower()) {
    if (node.Truncate(key)) {
      expected.erase(expected.lower_bound(key), expected.end());
    }
  } else {
    const bool erased = node.Erase(key);
    Require(!sound || erased == (expected.erase(key) == 1));
  }
  Require(!sound || (node.Check().ok() && ContentsOf(node) == expected));
}

void Run(FuzzedDataProvider input) {
  const auto page = std::make_unique<PageBuffer>();
  const std::string lower = Text(input, kMaxKeySize);
  const std::string upper = Text(input, kMaxKeySize);
  const Node node = Node::Format(*page, 0, lower, upper);
  for (int i = 0; i < 100 && input.remaining_bytes() > 0; ++i) {
    input.ConsumeBool() ? Damage(input, *page) : Use(input, node);
  }
  Require(ContentsOf(node).size() == node.count() || !node.Check().ok());
}

}  // namespace
}  // namespace bpool::internal

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  bpool::internal::Run({data, size});
  return 0;
}
