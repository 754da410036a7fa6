#ifndef BPOOL_ENGINE_WRITE_BATCH_H_
#define BPOOL_ENGINE_WRITE_BATCH_H_

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bpool {

// Puts and deletes for Store::Write to make together. It keeps its own copies
// of the keys and values. Of several writes to one key, the last counts. The
// limits are checked by Store::Write.
class WriteBatch {
 public:
  void Put(std::string_view key, std::string_view value) { Add(key, value); }
  void Delete(std::string_view key) { Add(key, std::nullopt); }

  void Clear() {
    text_.clear();
    entries_.clear();
  }

  // What kMaxBatchWrites and kMaxBatchBytes limit.
  size_t size() const { return entries_.size(); }
  size_t bytes() const { return text_.size(); }

 private:
  friend class Store;

  // A key in `text_`, and for a put the value that follows it.
  struct Entry {
    size_t offset = 0;
    size_t key_size = 0;
    std::optional<size_t> value_size;
  };

  // If memory runs out, the entry is not added.
  void Add(std::string_view key, std::optional<std::string_view> value) {
    Entry entry = {text_.size(), key.size(), std::nullopt};
    text_ += key;
    if (value) {
      entry.value_size = value->size();
      text_ += *value;
    }
    entries_.push_back(entry);
  }

  std::string text_;
  std::vector<Entry> entries_;
};

}  // namespace bpool

#endif  // BPOOL_ENGINE_WRITE_BATCH_H_
