#include "bpool/storage/internal/format/allocation_map.h"

#include <algorithm>
#include <utility>

#include "bpool/base/emergency_memory.h"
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
                         MemoryRegion::Reserve(layout.GroupsFor(kMaxPages) *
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
    if ((stored & ~mask) != 0) NoteChange(Materialize(group));
    Materialize(group).states[at].store(stored & mask,
                                        std::memory_order_relaxed);
  }
}

PageState AllocationMap::State(PageNumber page) const {
  if (page >= page_count()) return PageState::kNeverUsed;
  const Group* group = directory_[page / layout_.pages_per_group()].load();
  if (group == nullptr) return PageState::kWritten;
  const uint32_t index = page % layout_.pages_per_group();
  return StateIn(group->states[index / kPagesPerByte].load(), index);
}

std::optional<PageNumber> AllocationMap::Reserve(uint64_t limit) {
  const MutexLock lock(mutex_);
  std::optional<PageNumber> page = FindFree();
  if (!page && page_count() >= limit) return std::nullopt;
  if (!page) {
    page = static_cast<PageNumber>(page_count());
    Set(*page, PageState::kNeverUsed);
    ++page_count_;
    NoteFreePage(*page);
  }
  reserved_.push_back(*page);
  return page;
}

bool AllocationMap::TryReserve(PageNumber page) {
  const MutexLock lock(mutex_);
  if (IsAllocated(State(page)) || std::ranges::count(reserved_, page) > 0)
    return false;
  reserved_.push_back(page);
  return true;
}

bool AllocationMap::TryGrow(uint64_t from, uint64_t to, PageState state) {
  const MutexLock lock(mutex_);
  if (page_count() != from) return false;
  for (auto group = static_cast<uint32_t>(from / layout_.pages_per_group());
       group < layout_.GroupsFor(to); ++group) {
    Materialize(group);
  }
  SetAll(from, to, state);
  page_count_ = to;
  NoteFreePage(static_cast<PageNumber>(from));
  return true;
}

void AllocationMap::PrepareToTruncate(PageNumber page_count) {
  const MutexLock lock(mutex_);
  for (uint32_t group = page_count / layout_.pages_per_group();
       group < layout_.GroupsFor(page_count_); ++group) {
    Materialize(group);
  }
}

void AllocationMap::Truncate(PageNumber page_count) {
  const MutexLock lock(mutex_);
  const uint64_t before = page_count_.exchange(page_count);
  SetAll(page_count, before, PageState::kNeverUsed);
  for (uint32_t group = page_count / layout_.pages_per_group();
       group < layout_.GroupsFor(before); ++group) {
    Materialize(group).last_free = snapshots_taken_ + 1;
    NoteFreePage(std::max(page_count, group * layout_.pages_per_group()));
  }
}

void AllocationMap::Unreserve(PageNumber page) {
  const MutexLock lock(mutex_);
  std::erase(reserved_, page);
  NoteFreePage(page);
}

void AllocationMap::Allocate(PageNumber page) {
  const MutexLock lock(mutex_);
  std::erase(reserved_, page);
  Set(page, PageState::kBlank);
}

void AllocationMap::PrepareToChange(PageNumber page) {
  const MutexLock lock(mutex_);
  if (page < page_count()) Materialize(page / layout_.pages_per_group());
}

bool AllocationMap::Free(PageNumber page) {
  const MutexLock lock(mutex_);
  if (!IsAllocated(State(page))) return false;
  Set(page, PageState::kDeleted);
  Materialize(page / layout_.pages_per_group()).last_free =
      snapshots_taken_ + 1;
  NoteFreePage(page);
  return true;
}

void AllocationMap::MarkWritten(PageNumber page) {
  if (State(page) != PageState::kBlank) return;
  const MutexLock lock(mutex_);
  if (State(page) == PageState::kBlank) Set(page, PageState::kWritten);
}

bool AllocationMap::AreFreesDurable(PageNumber page) const {
  const MutexLock lock(mutex_);
  const Group& group = *directory_[page / layout_.pages_per_group()].load();
  return group.last_free <= durable_snapshot_;
}

AllocationMap::Snapshot AllocationMap::TakeSnapshot() {
  const MutexLock lock(mutex_);
  Snapshot snapshot = {.page_count = page_count()};
  for (const Group* group = first_changed_; group != nullptr;
       group = group->next_changed) {
    if (group->index >= layout_.GroupsFor(page_count())) continue;  // Cut off.
    IoBuffer image(layout_.page_size());
    std::ranges::fill(image.bytes(), std::byte{0});
    std::ranges::transform(
        group->states, image.bytes().begin(),
        [](const std::atomic<uint8_t>& byte) {
          return std::byte{byte.load(std::memory_order_relaxed)};
        });
    snapshot.maps.push_back({group->index, std::move(image)});
  }
  std::ranges::sort(snapshot.maps, {}, &Snapshot::Map::group);
  ++snapshots_taken_;
  return snapshot;
}

void AllocationMap::MarkSnapshotDurable() {
  const MutexLock lock(mutex_);
  durable_snapshot_ = snapshots_taken_;
  for (Group** link = &first_changed_; *link != nullptr;) {
    if ((*link)->last_change > durable_snapshot_) {
      link = &(*link)->next_changed;
    } else {
      *link = (*link)->next_changed;
    }
  }
}

uint32_t AllocationMap::PagesIn(uint32_t group) const {
  const uint64_t size = layout_.pages_per_group();
  const uint64_t first = std::min(group * size, page_count());
  return static_cast<uint32_t>(std::min(size, page_count() - first));
}

AllocationMap::Group& AllocationMap::Materialize(uint32_t group) {
  if (Group* existing = directory_[group].load()) return *existing;
  Group& made = *groups_.emplace_back(std::make_unique<Group>(
      group, layout_.pages_per_group() / kPagesPerByte));
  const uint32_t pages = PagesIn(group);
  for (size_t at = 0; at < made.states.size(); ++at) {
    made.states[at].store(MaskOfFirst(pages, at), std::memory_order_relaxed);
  }
  directory_[group] = &made;
  return made;
}

void AllocationMap::SetAll(uint64_t from, uint64_t to, PageState state) {
  const uint32_t size = layout_.pages_per_group();
  while (from < to) {
    if (from % kPagesPerByte != 0 || to - from < kPagesPerByte) {
      Set(static_cast<PageNumber>(from++), state);
      continue;
    }
    Group& group = Materialize(static_cast<uint32_t>(from / size));
    group.states[from % size / kPagesPerByte].store(
        static_cast<uint8_t>(static_cast<int>(state) * 0b01010101),
        std::memory_order_relaxed);
    NoteChange(group);
    from += kPagesPerByte;
  }
}

void AllocationMap::Set(PageNumber page, PageState state) {
  const uint32_t group = page / layout_.pages_per_group();
  const uint32_t index = page % layout_.pages_per_group();
  std::atomic<uint8_t>& byte = Materialize(group).states[index / kPagesPerByte];
  const uint32_t others = byte.load() & ~(3U << Shift(index));
  byte = static_cast<uint8_t>(others | static_cast<uint32_t>(state)
                                           << Shift(index));
  NoteChange(Materialize(group));
}

void AllocationMap::NoteChange(Group& group) {
  if (group.last_change <= durable_snapshot_) {
    group.next_changed = std::exchange(first_changed_, &group);
  }
  group.last_change = snapshots_taken_ + 1;
}

void AllocationMap::NoteFreePage(PageNumber page) {
  Group& group = Materialize(page / layout_.pages_per_group());
  group.search_from =
      std::min(group.search_from, page % layout_.pages_per_group());
  search_from_ = std::min(search_from_, group.index);
}

std::optional<PageNumber> AllocationMap::FindFree() {
  for (; search_from_ < layout_.GroupsFor(page_count()); ++search_from_) {
    Group* const group = directory_[search_from_].load();
    if (group == nullptr) continue;
    const uint32_t pages = PagesIn(group->index);
    for (uint32_t& at = group->search_from; at < pages; ++at) {
      const PageNumber page = group->index * layout_.pages_per_group() + at;
      if (!IsAllocated(StateIn(group->states[at / kPagesPerByte].load(), at)) &&
          std::ranges::find(reserved_, page) == reserved_.end()) {
        return page;
      }
    }
  }
  return std::nullopt;
}

}  // namespace bpool::internal
