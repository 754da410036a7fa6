#include "bpool/tests/support/pool_fixture.h"

#include <chrono>
#include <cstring>
#include <thread>
#include <utility>

#include "bpool/base/bytes.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"
#include "bpool/storage/internal/format/file_header.h"

namespace bpool {
namespace {

constexpr uint32_t kJournalSlots = 64;

void MakeNumberedFile(const std::shared_ptr<DiskManager>& disk,
                      PageNumber pages) {
  const auto file = Must(
      PageFile::Open(disk, {.page_size = kTestPageSize,
                            .journal_bytes = kJournalSlots * kTestPageSize}));
  std::vector<std::byte> image(kTestPageSize);
  for (PageNumber page = 0; page < pages; ++page) {
    Fill(std::span(image).first(kTestPageSize - kPageTrailerSize), page);
    EXPECT_OK(file->Write(Must(file->Allocate()), image));
  }
}

}  // namespace

// By doubling and by memcmp, which sanitizers check a range at a time.
void Fill(std::span<std::byte> data, uint64_t value) {
  internal::StoreAt(data, 0, value);
  for (size_t done = sizeof value; done < data.size(); done *= 2) {
    std::memcpy(&data[done], data.data(), std::min(done, data.size() - done));
  }
}

std::optional<uint64_t> ValueOf(std::span<const std::byte> data) {
  constexpr size_t kWord = sizeof(uint64_t);
  if (std::memcmp(data.data(), &data[kWord], data.size() - kWord) != 0) {
    return std::nullopt;
  }
  return internal::LoadAt<uint64_t>(data, 0);
}

bool Eventually(const std::function<bool()>& condition) {
  for (int i = 0; i < 60'000; ++i) {
    if (condition()) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return false;
}

void RunThreads(size_t count, const std::function<void(size_t)>& body) {
  std::vector<std::jthread> threads;
  threads.reserve(count);
  for (size_t i = 0; i < count; ++i) threads.emplace_back(body, i);
}

void Gate::Pass() {
  std::unique_lock lock(mutex_);
  arrived_ = true;
  changed_.notify_all();
  changed_.wait(lock, [&] { return open_; });
}

void Gate::AwaitArrival() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return arrived_; });
}

void Gate::Open() {
  const std::lock_guard lock(mutex_);
  open_ = true;
  changed_.notify_all();
}

TestPool::TestPool(BufferPoolOptions options, PageNumber pages,
                   std::shared_ptr<DiskManager> base, bool track_pins)
    : options_(std::move(options)) {
  options_.page_size = kTestPageSize;
  options_.track_pins = track_pins;
  const bool on_real_disk = base != nullptr;
  if (!on_real_disk) base = std::make_shared<MemoryDiskManager>();
  MakeNumberedFile(base, pages);
  disk_ = std::make_shared<FaultyDiskManager>(
      std::move(base), FaultyDiskOptions{.asynchronous = on_real_disk});
  Reopen();
}

absl::StatusOr<uint64_t> TestPool::Get(size_t page,
                                       const FetchOptions& options) const {
  BPOOL_ASSIGN_OR_RETURN(const SharedGuard guard,
                         pool_->FetchShared(id(page), options));
  if (const auto value = ValueOf(guard.data())) return *value;
  return absl::InternalError("the page mixes two versions");
}

absl::Status TestPool::Put(size_t page, uint64_t value) const {
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard guard,
                         pool_->FetchExclusive(id(page)));
  Fill(guard.mutable_data(), value);
  return absl::OkStatus();
}

size_t TestPool::CountResident(size_t begin, size_t end) const {
  size_t count = 0;
  for (size_t page = begin; page < end; ++page) {
    if (IsResident(page)) ++count;
  }
  return count;
}

uint64_t TestPool::HomeOffset(PageNumber page) const {
  return internal::FileLayout(
             {.page_size = kTestPageSize,
              .journal_slots = kJournalSlots,
              .first_extent_slots = internal::kFirstExtentSlots})
      .HomeOffset(page);
}

TestPool::File TestPool::AddFile(PageNumber pages) const {
  const auto base = std::make_shared<MemoryDiskManager>();
  MakeNumberedFile(base, pages);
  auto disk = std::make_shared<FaultyDiskManager>(base);
  return {Must(pool_->AttachFile(Must(PageFile::Open(disk)))), disk};
}

absl::Status TestPool::CheckInvariants() const {
  return internal::CheckInvariants(internal::PoolParts::Of(*pool_));
}

void TestPool::Reopen(bool crash, PageFileOptions file_options,
                      LogHook log_hook) {
  if (crash) disk_->CutPower();
  pool_.reset();
  disk_->RestorePower();
  pool_ = Must(BufferPool::Create(options_));
  file_ = Must(pool_->AttachFile(Must(PageFile::Open(disk_, file_options)),
                                 std::move(log_hook)));
}

}  // namespace bpool
