#include "bpool/base/port/memory/memory_region.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/mutex.h"
#include "bpool/base/port/process/held_across_fork.h"
#include "bpool/base/port/system/system.h"

namespace bpool::internal {
namespace {

constexpr size_t kHugePageSize = size_t{2} << 20;

size_t SystemPageSize() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

size_t RoundUp(size_t value, size_t unit) {
  return (value + unit - 1) / unit * unit;
}

absl::Status Refused(size_t bytes) {
  return absl::ResourceExhaustedError(
      absl::StrCat("out of memory: the system refused ", bytes, " bytes"));
}

// The mappings in which a forked child must find zeros. Advice to the system is
// not enough: macOS takes none, and emulators accept it and do nothing.
struct MappingsToZero {
  void InChild() BPOOL_REQUIRES(mutex) {
    for (const auto& [start, size] : sizes) DiscardPages({start, size});
  }

  Mutex mutex;
  std::map<std::byte*, size_t> sizes BPOOL_GUARDED_BY(mutex);
};

// Returns false if memory is short.
bool ZeroInChildren(std::span<std::byte> mapping) {
  AdviseNoCopyForChildren(mapping);
  return TryAllocating([&] {
    MappingsToZero& all = HeldAcrossFork<MappingsToZero>::Get();
    const MutexLock lock(all.mutex);
    all.sizes[mapping.data()] = mapping.size();
  });
}

}  // namespace

absl::StatusOr<MemoryRegion> MemoryRegion::Map(size_t bytes, Pages pages) {
  absl::StatusOr<MemoryRegion> region = Reserve(bytes);
  if (region.ok()) region->SetUsedSize(bytes, pages);
  return region;
}

absl::StatusOr<MemoryRegion> MemoryRegion::Reserve(size_t bytes) {
  // A region that could have huge pages starts on one.
  const bool huge = bytes >= kHugePageSize;
  const size_t size = RoundUp(std::max<size_t>(bytes, 1), SystemPageSize());
  const size_t slack = huge ? kHugePageSize : 0;
  void* const mapped = mmap(nullptr, size + slack, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (mapped == MAP_FAILED) return Refused(bytes);

  auto* start = static_cast<std::byte*>(mapped);
  if (huge) {
    const auto address = reinterpret_cast<uintptr_t>(start);
    const size_t head = RoundUp(address, kHugePageSize) - address;
    if (head > 0) munmap(start, head);
    start += head;
    munmap(start + size, slack - head);
  }
  if (!ZeroInChildren({start, size})) {
    munmap(start, size);
    return Refused(bytes);
  }
  MemoryRegion region;
  region.bytes_ = {start, size};
  region.SetUsedSize(0);
  return region;
}

void MemoryRegion::SetUsedSize(size_t bytes, Pages pages) const {
  const size_t used = RoundUp(bytes, SystemPageSize());
  AdviseUse(bytes_.first(used), /*in_core_dumps=*/true, pages == Pages::kHuge);
  AdviseUse(bytes_.subspan(used), /*in_core_dumps=*/false, /*huge=*/false);
}

void MemoryRegion::Release(std::span<std::byte> part) {
  const size_t unit = SystemPageSize();
  const auto address = reinterpret_cast<uintptr_t>(part.data());
  part = part.subspan(std::min(part.size(), RoundUp(address, unit) - address));
  const size_t size = part.size() / unit * unit;
  if (size > 0) DiscardPages(part.first(size));
}

MemoryRegion::~MemoryRegion() {
  if (bytes_.empty()) return;
  MappingsToZero& all = HeldAcrossFork<MappingsToZero>::Get();
  const MutexLock lock(all.mutex);
  all.sizes.erase(bytes_.data());
  munmap(bytes_.data(), bytes_.size());
}

}  // namespace bpool::internal
