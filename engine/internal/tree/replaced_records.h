#ifndef BPOOL_ENGINE_INTERNAL_TREE_REPLACED_RECORDS_H_
#define BPOOL_ENGINE_INTERNAL_TREE_REPLACED_RECORDS_H_

#include <atomic>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "bpool/base/mutex.h"

namespace bpool::internal {

// What writers have replaced ahead of a running backup. Together with the tree
// it gives the records as they were when the backup began. Thread-safe.
class ReplacedRecords {
 public:
  // A key, and the value that it had then, if any.
  using Entry = std::pair<std::string, std::optional<std::string>>;

  // These two begin and end a backup. Stop needs no memory.
  void Start() { active_ = true; }
  void Stop() {
    const MutexLock lock(mutex_);
    active_ = false;
    passed_.reset();
    entries_.clear();
  }

  // A writer asks this before it changes `key`, and if so calls Keep.
  bool Wants(std::string_view key) const {
    if (!active_.load()) return false;
    const MutexLock lock(mutex_);
    return IsAhead(key) && !entries_.contains(key);
  }
  void Keep(Entry entry) {
    const MutexLock lock(mutex_);
    if (IsAhead(entry.first)) entries_.insert(std::move(entry));
  }

  // The backup has read `key` from the tree, or given none has come to the end.
  // Takes the first entry up to and including that key. Nothing is kept from
  // now on for the entry's key and those below, or without one for `key`.
  std::optional<Entry> TakeFirst(std::optional<std::string_view> key) {
    const MutexLock lock(mutex_);
    if (entries_.empty() || (key && *key < entries_.begin()->first)) {
      if (key) passed_ = *key;
      return std::nullopt;
    }
    passed_ = entries_.begin()->first;
    auto node = entries_.extract(entries_.begin());
    return Entry{std::move(node.key()), std::move(node.mapped())};
  }

 private:
  bool IsAhead(std::string_view key) const BPOOL_REQUIRES(mutex_) {
    return active_.load() && (!passed_ || key > *passed_);
  }

  std::atomic<bool> active_ = false;
  mutable Mutex mutex_;
  std::optional<std::string> passed_ BPOOL_GUARDED_BY(mutex_);
  std::map<std::string, std::optional<std::string>, std::less<>> entries_
      BPOOL_GUARDED_BY(mutex_);
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_TREE_REPLACED_RECORDS_H_
