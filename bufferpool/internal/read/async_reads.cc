#include "bpool/bufferpool/internal/read/async_reads.h"

#include <algorithm>
#include <condition_variable>
#include <iterator>
#include <mutex>
#include <span>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "bpool/storage/internal/io/io_batch.h"

namespace bpool::internal {

// One request, for consecutive pages of one file.
struct AsyncReads::Read {
  // One thread at a time moves a read from each stage to the next.
  enum class Stage : uint8_t { kAdmitted, kStarted, kFinishing, kFinished };

  PageId PageAt(size_t index) const { return PageId(first.value() + index); }

  void Enter(Stage next) {
    const std::lock_guard lock(mutex);
    stage = next;
    stage_changed.notify_all();
  }

  // Returns true if the caller is to finish the read, and false once another
  // thread has.
  bool BecomeFinisher() {
    std::unique_lock lock(mutex);
    stage_changed.wait(lock, [&] {
      return stage == Stage::kStarted || stage == Stage::kFinished;
    });
    if (stage == Stage::kFinished) return false;
    stage = Stage::kFinishing;
    return true;
  }

  // Holding `mutex` keeps the read from finishing, and so its file open.
  bool IsDone() {
    const std::lock_guard lock(mutex);
    return stage == Stage::kStarted && file->disk.Poll(request);
  }

  PageFileParts* file = nullptr;
  PageId first;
  uint64_t evictions_at_start = 0;
  std::list<std::shared_ptr<Read>>::iterator place_by_age;
  absl::InlinedVector<FrameId, 1> frames;
  absl::InlinedVector<std::span<std::byte>, 1> buffers;
  std::span<std::byte> staged;  // If not empty, the read goes here first.
  IoRequest request;

  std::mutex mutex;
  std::condition_variable stage_changed;
  Stage stage = Stage::kAdmitted;
};

bool AsyncReads::CanRead(const OpenFile& file, PageNumber page) {
  return file.parts().map->State(page) == PageState::kWritten &&
         !file.parts().journal.Contains(page);
}

FrameId AsyncReads::Admit(Batch& batch, OpenFile& file, const Access& access,
                          FrameState flags) {
  const FrameId frame =
      pool_.directory.Admit(access, flags | file.frame_flags());
  const std::span<std::byte> image = pool_.frames().image(frame);
  const uint64_t offset = file.parts().layout.HomeOffset(access.page.number());

  Read* read = batch.reads_.empty() ? nullptr : batch.reads_.back().get();
  const size_t bytes = read != nullptr ? read->frames.size() * image.size() : 0;
  if (read == nullptr || read->PageAt(read->frames.size()) != access.page ||
      read->request.offset + bytes != offset || bytes >= kMaxRequestBytes) {
    const auto& added = batch.reads_.emplace_back(std::make_shared<Read>());
    read = added.get();
    read->file = &file.parts();
    read->first = access.page;
    read->request.offset = offset;
    read->evictions_at_start = pool_.directory.evictions();
    read->place_by_age = by_age_.insert(by_age_.end(), added);
    by_first_page_.emplace(access.page, added);
  }

  read->frames.push_back(frame);
  if (read->buffers.empty() || !TryExtend(read->buffers.back(), image)) {
    read->buffers.push_back(image);
  }
  read->request.buffers = read->buffers;
  ++pages_loading_;
  ++pool_.reads;
  return frame;
}

void AsyncReads::Start(Batch batch, PoolLock& lock) {
  for (const auto& read : batch.reads_) StageIfScattered(*read);
  lock.unlock();
  absl::InlinedVector<IoRequest*, 16> requests;
  for (std::span rest(batch.reads_); !rest.empty();) {
    requests.clear();
    for (const auto& read : rest) {
      if (read->file != rest[0]->file) break;
      requests.push_back(&read->request);
    }
    rest[0]->file->disk.Start(requests);
    for (const auto& read : rest.first(requests.size())) {
      read->Enter(Read::Stage::kStarted);
    }
    rest = rest.subspan(requests.size());
  }
}

bool AsyncReads::Finish(PageId page, PoolLock& lock) {
  const auto after = by_first_page_.upper_bound(page);
  if (after == by_first_page_.begin()) return false;
  const std::shared_ptr<Read>& read = std::prev(after)->second;
  if (page >= read->PageAt(read->frames.size())) return false;
  Finish(read, lock);
  return true;
}

bool AsyncReads::FinishOldestIfDone(PoolLock& lock) {
  if (by_age_.empty()) return false;
  std::shared_ptr<Read> oldest = by_age_.front();
  lock.unlock();
  const bool done = oldest->IsDone();
  lock.lock();
  if (done) Finish(std::move(oldest), lock);
  return done;
}

bool AsyncReads::IsForgotten(const Read& read) const {
  return pool_.directory.evictions() - read.evictions_at_start >
         pool_.directory.capacity() / 2;
}

void AsyncReads::StageIfScattered(Read& read) {
  constexpr size_t kFewPieces = 8;
  if (read.buffers.size() <= kFewPieces) return;
  read.staged = staging_.Take();
  if (read.staged.empty()) return;
  read.buffers = {
      read.staged.first(read.frames.size() * pool_.frames().page_size())};
  read.request.buffers = read.buffers;
}

bool AsyncReads::Verify(const Read& read, size_t index) {
  const std::span<std::byte> image = pool_.frames().image(read.frames[index]);
  if (!read.staged.empty()) {
    std::ranges::copy(read.staged.subspan(index * image.size(), image.size()),
                      image.begin());
  }
  return read.file->seal.Check(image) == read.PageAt(index).number();
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): outlives its entries.
void AsyncReads::Finish(std::shared_ptr<Read> read, PoolLock& lock) {
  lock.unlock();
  if (!read->BecomeFinisher()) {
    lock.lock();
    return;
  }
  read->file->disk.Wait(read->request);
  absl::InlinedVector<bool, 64> intact(read->frames.size());
  for (size_t i = 0; i < intact.size() && read->request.status.ok(); ++i) {
    intact[i] = Verify(*read, i);
  }

  lock.lock();
  for (size_t i = 0; i < intact.size(); ++i) {
    if (intact[i]) {
      pool_.frames()[read->frames[i]].EndLoading();
    } else {
      pool_.directory.Abandon(read->frames[i]);
    }
  }
  if (!read->staged.empty()) staging_.Return(read->staged);
  pages_loading_ -= read->frames.size();
  by_first_page_.erase(read->first);
  by_age_.erase(read->place_by_age);
  read->Enter(Read::Stage::kFinished);
}

}  // namespace bpool::internal
