#include "bpool/storage/internal/format/allocation_map.h"

#include <algorithm>
#include <utility>

#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

constexpr uint32_t kPagesPerByte = 4;

uint32_t Shift(uint32_t index) { return index % kPagesPerByte * 2; }

PageState StateIn(uint8_t byte, uint32_t index) {
  return static_cast<PageState>((byte >> Shift(index)) & 3);
}

// The bits of a group's byte `at` that belong to its first `pages` pages.
uint8_t MaskOfFirst(uint32_t pages, size_t at) {
  if (at < pages / kPagesPerByte) return 0xFF;
  if (at > pages / kPagesPerByte) return 0;
  return static_cast<uint8_t>((1U << Shift(pages)) - 1);
}

}  // namespace

absl::StatusOr<std::unique_ptr<AllocationMap>> AllocationMap::Create(
    const FileLayout& layout, uint64_t page_count) {
  BPOOL_ASSIGN_OR_RETURN(MemoryRegion directory,
                         MemoryRegion::Map(layout.GroupsFor(kMaxPages) *
                                           sizeof(std::atomic<Group*>)));
  return std::unique_ptr<AllocationMap>(
      new AllocationMap(layout, page_count, std::move(directory)));
}

AllocationMap::AllocationMap(const FileLayout& layout, uint64_t page_count,
                             MemoryRegion directory)
    : layout_(layout),
      page_count_(page_count),
      directory_memory_(std::move(directory)),
      directory_(directory_memory_.As<std::atomic<Group*>>()) {}

void AllocationMap::Load(uint32_t group, std::span<const std::byte> image) {
  const MutexLock lock(mutex_);
  const uint32_t pages = PagesIn(group);
  for (size_t at = 0; at < layout_.pages_per_group() / kPagesPerByte; ++at) {
    const auto stored = static_cast<uint8_t>(image[at]);
    const uint8_t mask = MaskOfFirst(pages, at);
    if (stored == mask) continue;
    // A crash between this map and the header can leave states past the page
    // count. They must be wiped before the count grows over them.
    if ((stored & ~mask) != 0) changed_.insert(group);
    Materialize(group).states[at].store(stored & mask,
                                        std::memory_order_relaxed);
  }
  if (directory_[group] != nullptr) may_have_free_.insert(group);
}

PageState AllocationMap::State(PageNumber page) const {
  if (page >= page_count()) return PageState::kNeverUsed;
  const Group* group = directory_[page / layout_.pages_per_group()].load();
  if (group == nullptr) return PageState::kWritten;
  const uint32_t index = page % layout_.pages_per_group();
  return StateIn(group->states[index / kPagesPerByte].load(), index);
}

std::optional<PageNumber> AllocationMap::Allocate(uint64_t limit) {
  const MutexLock lock(mutex_);
  if (const std::optional<PageNumber> page = FindFree()) {
    Set(*page, PageState::kBlank);
    return page;
  }
  if (page_count() >= limit) return std::nullopt;
  const auto page = static_cast<PageNumber>(page_count());
  Set(page, PageState::kBlank);
  ++page_count_;
  return page;
}

bool AllocationMap::Free(PageNumber page) {
  const MutexLock lock(mutex_);
  if (!IsAllocated(State(page))) return false;
  Set(page, PageState::kDeleted);
  const uint32_t index = page / layout_.pages_per_group();
  Group& group = Materialize(index);
  group.search_from =
      std::min(group.search_from, page % layout_.pages_per_group());
  group.last_free = snapshots_taken_ + 1;
  may_have_free_.insert(index);
  return true;
}

void AllocationMap::MarkWritten(PageNumber page) {
  if (State(page) != PageState::kBlank) return;
  const MutexLock lock(mutex_);
  if (State(page) == PageState::kBlank) Set(page, PageState::kWritten);
}

bool AllocationMap::IsUnwrittenOnDisk(PageNumber page) const {
  if (State(page) != PageState::kBlank) return false;
  const MutexLock lock(mutex_);
  const Group& group = *directory_[page / layout_.pages_per_group()].load();
  return group.last_free <= durable_snapshot_;
}

AllocationMap::Snapshot AllocationMap::TakeSnapshot() {
  const MutexLock lock(mutex_);
  Snapshot snapshot = {.page_count = page_count()};
  for (const uint32_t group : changed_) {
    IoBuffer image(layout_.page_size());
    std::ranges::fill(image.bytes(), std::byte{0});
    std::ranges::transform(
        Materialize(group).states, image.bytes().begin(),
        [](const std::atomic<uint8_t>& byte) {
          return std::byte{byte.load(std::memory_order_relaxed)};
        });
    snapshot.maps.push_back({group, std::move(image)});
  }
  changed_.clear();
  ++snapshots_taken_;
  return snapshot;
}

void AllocationMap::MarkSnapshotDurable() {
  const MutexLock lock(mutex_);
  durable_snapshot_ = snapshots_taken_;
}

uint32_t AllocationMap::PagesIn(uint32_t group) const {
  const uint64_t size = layout_.pages_per_group();
  return static_cast<uint32_t>(std::min(size, page_count() - group * size));
}

AllocationMap::Group& AllocationMap::Materialize(uint32_t group) {
  if (Group* existing = directory_[group].load()) return *existing;
  Group& made = *groups_.emplace_back(
      std::make_unique<Group>(layout_.pages_per_group() / kPagesPerByte));
  const uint32_t pages = PagesIn(group);
  for (size_t at = 0; at < made.states.size(); ++at) {
    made.states[at].store(MaskOfFirst(pages, at), std::memory_order_relaxed);
  }
  directory_[group] = &made;
  return made;
}

void AllocationMap::Set(PageNumber page, PageState state) {
  const uint32_t group = page / layout_.pages_per_group();
  const uint32_t index = page % layout_.pages_per_group();
  std::atomic<uint8_t>& byte = Materialize(group).states[index / kPagesPerByte];
  const uint32_t others = byte.load() & ~(3U << Shift(index));
  byte = static_cast<uint8_t>(others | static_cast<uint32_t>(state)
                                           << Shift(index));
  changed_.insert(group);
}

std::optional<PageNumber> AllocationMap::FindFree() {
  while (!may_have_free_.empty()) {
    const uint32_t index = *may_have_free_.begin();
    Group& group = Materialize(index);
    const uint32_t pages = PagesIn(index);
    for (uint32_t& at = group.search_from; at < pages; ++at) {
      const uint8_t byte = group.states[at / kPagesPerByte].load();
      if (!IsAllocated(StateIn(byte, at))) {
        return index * layout_.pages_per_group() + at;
      }
    }
    may_have_free_.erase(index);
  }
  return std::nullopt;
}

}  // namespace bpool::internal
