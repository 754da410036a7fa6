#ifndef BPOOL_BUFFERPOOL_OPTIMISTIC_READ_H_
#define BPOOL_BUFFERPOOL_OPTIMISTIC_READ_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>

#include "bpool/base/port/memory/racy_read.h"
#include "bpool/bufferpool/internal/hit/frame.h"
#include "bpool/storage/page_image.h"

namespace bpool {

// A look at a page that takes no pin and no latch, and writes nothing that
// another thread reads. The bytes may change or be replaced at any moment, so
// they mean nothing until Validate says so:
//
//   uint64_t value = look.Read([](auto data) { return Parse(data); });
//   if (!look.Validate()) ... try again, or use FetchShared ...
//
// Copyable, and safe to use for as long as the pool exists.
class OptimisticRead {
 public:
  // For the pool.
  OptimisticRead(const internal::Frame& frame, uint32_t version,
                 std::span<const std::byte> data)
      : frame_(&frame), data_(data), version_(version) {}

  // Returns `reader(data)`. The reader must survive garbage: it reads each
  // offset or length once, and checks it against the span before it is used.
  template <typename Reader>
  auto Read(Reader reader) const {
    const internal::RacyReadScope racy;
    return reader(data_);
  }

  // True if the page has been neither latched exclusively nor evicted since
  // this look began, so that all that was read so far is one whole version.
  [[nodiscard]] bool Validate() const {
    std::atomic_thread_fence(std::memory_order_acquire);
    return internal::Equals(frame_->version, version_);
  }

 private:
  const internal::Frame* frame_;
  std::span<const std::byte> data_;
  uint32_t version_;
};

}  // namespace bpool

#endif  // BPOOL_BUFFERPOOL_OPTIMISTIC_READ_H_
