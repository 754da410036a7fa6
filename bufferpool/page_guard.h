// Guards keep a page in its frame, and release it when they are destroyed. They
// are move-only, and one guard is for one thread at a time. All three have:
//
//   PageId id() const;
//   std::span<const std::byte> data() const;  // Aligned to at least 1,024.
//   Lsn lsn() const;     // The highest value given to SetLsn, or 0.
//   void Release();      // Lets go of the page early. Does nothing if empty.
//   bool empty() const;  // Default-constructed, moved from or released.
//
// data() is the page without its trailer, or all of a raw file's page. Only a
// guard that is not empty may be asked about its page.
//
// Latches are not recursive: a thread that asks for a page that it has already
// latched may wait for ever.

#ifndef BPOOL_BUFFERPOOL_PAGE_GUARD_H_
#define BPOOL_BUFFERPOOL_PAGE_GUARD_H_

#include <atomic>
#include <cstddef>
#include <optional>
#include <span>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "bpool/bufferpool/internal/hit/guard_base.h"
#include "bpool/storage/page_id.h"
#include "bpool/storage/page_image.h"

namespace bpool {

class ExclusiveGuard;
class SharedGuard;

// A pin without a latch. The page stays resident, but others may change it:
// read data() only if something else keeps writers away.
class PinGuard : public internal::GuardBase<internal::LatchMode::kNone> {
 public:
  using GuardBase::GuardBase;

  // Wait for the latch, and hand the pin to the new guard. After an error (see
  // BufferPool::FetchShared) this guard keeps it.
  absl::StatusOr<SharedGuard> LatchShared();
  absl::StatusOr<ExclusiveGuard> LatchExclusive();

  // The same, but they give DeadlineExceeded after `wait`.
  absl::StatusOr<SharedGuard> TryLatchShared(
      absl::Duration wait = absl::ZeroDuration());
  absl::StatusOr<ExclusiveGuard> TryLatchExclusive(
      absl::Duration wait = absl::ZeroDuration());
};

// A pin and a shared latch: nobody changes the page.
class SharedGuard : public internal::GuardBase<internal::LatchMode::kShared> {
 public:
  using GuardBase::GuardBase;

  // If this is the only reader, and the file is writable, becomes the writer
  // with no gap and leaves this guard empty. Otherwise changes nothing.
  std::optional<ExclusiveGuard> TryUpgrade();

  // Keeps only the pin, and leaves this guard empty.
  PinGuard Unlatch();
};

// A pin and the exclusive latch. Taking one marks the page dirty.
class ExclusiveGuard
    : public internal::GuardBase<internal::LatchMode::kExclusive> {
 public:
  using GuardBase::GuardBase;

  std::span<std::byte> mutable_data() const { return payload(); }

  // Says that log record `lsn` describes the change made under this guard. The
  // page is not written until the log is durable up to there. A raw file's page
  // keeps the number only while it is resident.
  void SetLsn(Lsn lsn) const {
    if (lsn == 0) return;
    if (lsn > this->lsn()) {
      internal::IsRaw(id()) ? changes().of_raw_page.store(lsn)
                            : SetPageLsn(image(), lsn);
    }
    std::atomic<Lsn>& first = changes().since_copy;
    if (const Lsn old = first.load(std::memory_order_relaxed);
        old == 0 || lsn < old) {
      first.store(lsn, std::memory_order_release);
    }
  }

  // Releases the page, which the caller has not changed under this guard. If it
  // was clean before, it is clean again.
  void ReleaseUnchanged();

  // These two leave this guard empty. Downgrade lets no other writer in.
  SharedGuard Downgrade();
  PinGuard Unlatch();
};

}  // namespace bpool

#endif  // BPOOL_BUFFERPOOL_PAGE_GUARD_H_
