#include "bpool/bufferpool/internal/hit/waiting.h"

#include <algorithm>
#include <array>
#include <vector>

#include "bpool/base/port/process/fork.h"

namespace bpool::internal {
namespace {

bool WaitUntil(std::condition_variable& condition,
               std::unique_lock<std::mutex>& lock, Deadline deadline,
               absl::FunctionRef<bool()> done) {
  if (deadline != kNever) return condition.wait_until(lock, deadline, done);
  condition.wait(lock, done);
  return true;
}

}  // namespace

Deadline DeadlineAfter(absl::Duration wait) {
  constexpr absl::Duration kCentury = absl::Hours(24 * 365 * 100);
  if (wait > kCentury) return kNever;
  return Clock::now() +
         absl::ToChronoNanoseconds(std::max(wait, absl::ZeroDuration()));
}

struct Sleeper::Bucket {
  std::mutex mutex;
  std::condition_variable changed;
  std::vector<const void*> words;  // One entry for each sleeper.
};

Sleeper::Bucket& Sleeper::BucketFor(const void* address) {
  constexpr size_t kBuckets = 127;
  auto& buckets = OnePerProcess<std::array<Bucket, kBuckets>>();
  return buckets[reinterpret_cast<uintptr_t>(address) % kBuckets];
}

Sleeper::Sleeper(std::atomic<uint64_t>& word, uint64_t flag)
    : word_(word),
      flag_(flag),
      bucket_(BucketFor(&word)),
      lock_(bucket_.mutex) {
  bucket_.words.push_back(&word_);
  word_.fetch_or(flag_);
}

Sleeper::~Sleeper() {
  std::vector<const void*>& words = bucket_.words;
  words.erase(std::ranges::find(words, &word_));
  if (std::ranges::find(words, &word_) == words.end()) word_.fetch_and(~flag_);
}

bool Sleeper::SleepWhile(absl::FunctionRef<bool(uint64_t)> blocked,
                         Deadline deadline) {
  return WaitUntil(bucket_.changed, lock_, deadline,
                   [&] { return !blocked(word_.load()); });
}

void Sleeper::WakeAll(const std::atomic<uint64_t>* word) {
  Bucket& bucket = BucketFor(word);
  // Passing through the lock waits out a sleeper that has looked at the old
  // value and is not yet asleep.
  { const std::lock_guard lock(bucket.mutex); }
  bucket.changed.notify_all();
}

void EventCount::Signal() {
  {
    const std::lock_guard lock(mutex_);
    ++count_;
  }
  changed_.notify_all();
}

bool EventCount::WaitForChange(uint64_t seen, Deadline deadline) {
  std::unique_lock lock(mutex_);
  return WaitUntil(changed_, lock, deadline, [&] { return count() != seen; });
}

EventCount& FrameReleases() { return OnePerProcess<EventCount>(); }

}  // namespace bpool::internal
