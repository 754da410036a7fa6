#include "bpool/bufferpool/internal/read/async_reads.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "bpool/base/exceptions.h"
#include "bpool/storage/internal/io/io_batch.h"

namespace bpool::internal {

Outcome AsyncReads::Batch::Admit(const Access& access, FrameState flags,
                                 FrameRing* ring,
                                 absl::FunctionRef<Outcome()> make_room) {
  constexpr Outcome kLeftOut = {Outcome::Kind::kTryAgain};
  SharedState& pool = reads_.pool_;
  if (pool.page_table.FindQuickly(access.page) != kNoFrame) return kLeftOut;
  if (file_.empty() || file_->id != access.page.file())
    file_ = pool.files.TryUse(access.page.file());
  if (file_.empty()) return kLeftOut;

  const PageFileParts& file = file_->parts();
  if (!file.IsAtHome(access.page.number())) return kLeftOut;
  const MutexLock lock(pool.directory.replacer_mutex);
  Outcome outcome = make_room();
  if (!outcome.done()) return outcome;
  // The page may have been resident after all, been written to the journal, and
  // been that victim. From here on no page is evicted. So if it turns out to be
  // absent, it has been absent, and unwritten, ever since this check.
  if (!file.IsAtHome(access.page.number())) return kLeftOut;
  outcome = pool.directory.Admit({access, *file_, flags});
  if (!outcome.done()) return outcome;
  assert(pages_.size() < pages_.capacity());
  pages_.push_back({access.page, outcome.frame});
  if (ring != nullptr) ring->Add(pages_.back(), /*is_read_ahead=*/true);
  ++reads_.pages_loading_;
  pool.Count(*file_, Counter::kReads);
  return outcome;
}

void AsyncReads::Start(std::span<const Placement> pages) {
  if (pages.empty()) return;
  pool_.directory.replacer_mutex.AssertNotHeld();  // Rule 6.
  Reads reads;
  ReadsByFirstPage by_first_page;
  absl::InlinedVector<IoRequest*, 16> requests;
  const bool has_memory = TryAllocating([&] {
    for (const Placement& page : pages) AddPage(reads, page);
    for (auto read = reads.begin(); read != reads.end(); ++read)
      by_first_page.emplace(read->first, read);
    requests.reserve(reads.size());
  });
  if (!has_memory) {
    for (const Placement& page : pages) pool_.directory.Abandon(page.frame);
    pages_loading_ -= pages.size();
    return;
  }

  for (auto read = reads.begin(); read != reads.end(); ++read) {
    StageIfScattered(*read);
    read->request.buffers = read->buffers;
    requests.push_back(&read->request);
    if (const auto next = std::next(read);
        next != reads.end() && next->file == read->file)
      continue;
    read->file->disk.Start(requests);
    requests.resize(0);  // Unlike clear, this keeps the memory.
  }

  // The flag wakes those who wait for a page, so that they finish its read.
  const MutexLock lock(mutex_);
  by_age_.splice(by_age_.end(), reads);
  by_first_page_.merge(by_first_page);
  NoteOldest();
  for (const Placement& page : pages)
    pool_.frames[page.frame].ChangeFlags(0, kReadAhead);
}

void AsyncReads::AddPage(Reads& reads, Placement page) const {
  PageFileParts& file = pool_.files.Get(page.page.file())->parts();
  const std::span<std::byte> image = pool_.frames.image(page.frame);
  const uint64_t offset = file.layout.HomeOffset(page.page.number());

  Read* read = reads.empty() ? nullptr : &reads.back();
  const size_t bytes = read != nullptr ? read->frames.size() * image.size() : 0;
  if (read == nullptr || read->PageAt(read->frames.size()) != page.page ||
      read->request.offset + bytes != offset || bytes >= kMaxRequestBytes) {
    read = &reads.emplace_back();
    read->file = &file;
    read->first = page.page;
    read->request.offset = offset;
    read->forgotten_at =
        pool_.directory.evictions() + pool_.directory.capacity() / 2;
  }
  read->frames.push_back(page.frame);
  if (read->buffers.empty() || !TryExtend(read->buffers.back(), image))
    read->buffers.push_back(image);
}

void AsyncReads::StageIfScattered(Read& read) {
  constexpr size_t kFewPieces = 8;
  if (read.buffers.size() <= kFewPieces) return;
  const size_t page_size = pool_.frames.page_size();
  read.staged = staging_.Take(pool_.directory.capacity() * page_size);
  if (read.staged.empty()) return;
  read.buffers.resize(1);
  read.buffers[0] = read.staged.first(read.frames.size() * page_size);
}

AsyncReads::Reads::iterator AsyncReads::ReadOf(PageId page) {
  const auto after = by_first_page_.upper_bound(page);
  if (after == by_first_page_.begin()) return by_age_.end();
  const auto read = std::prev(after)->second;
  return page < read->PageAt(read->frames.size()) ? read : by_age_.end();
}

AsyncReads::Finished AsyncReads::Finish(PageId page) {
  const MutexLock lock(mutex_);
  for (auto read = ReadOf(page); read != by_age_.end(); read = ReadOf(page)) {
    if (!read->is_polled) return Finish(read);
    poll_ended_.Wait(mutex_);
  }
  return Finished::kNone;
}

bool AsyncReads::FinishIfDone(PageId page) {
  const MutexLock lock(mutex_);
  return FinishIfDone(ReadOf(page));
}

bool AsyncReads::FinishOldestIfDone() {
  const MutexLock lock(mutex_);
  return FinishIfDone(by_age_.begin());
}

bool AsyncReads::FinishIfDone(Reads::iterator read) {
  if (read == by_age_.end() || read->is_polled) return false;
  read->is_polled = true;
  bool done = false;
  {
    const MutexUnlock unlock(mutex_);
    done = read->file->disk.Poll(read->request);
  }
  read->is_polled = false;
  poll_ended_.NotifyAll();
  if (done) Finish(read);
  return done;
}

AsyncReads::Finished AsyncReads::Finish(Reads::iterator place) {
  Reads mine;
  mine.splice(mine.end(), by_age_, place);
  Read& read = mine.front();
  by_first_page_.erase(read.first);
  NoteOldest();
  const MutexUnlock unlock(mutex_);
  const Finished finished = HandOver(read);
  if (!read.staged.empty()) staging_.Return(read.staged);
  return finished;
}

// The file may be closed once the last frame has been dealt with.
AsyncReads::Finished AsyncReads::HandOver(Read& read) {
  pool_.directory.replacer_mutex.AssertNotHeld();  // Rule 6.
  const bool has_arrived =
      read.request.done.load() || read.file->disk.Poll(read.request);
  read.file->disk.Wait(read.request);
  pages_loading_ -= read.frames.size();
  for (size_t i = 0; i < read.frames.size(); ++i) {
    const std::span<std::byte> image = pool_.frames.image(read.frames[i]);
    if (!read.staged.empty()) {
      std::ranges::copy(read.staged.subspan(i * image.size(), image.size()),
                        image.begin());
    }
    if (read.request.status.ok() &&
        read.file->IsIntact(read.PageAt(i).number(), image)) {
      Frame& frame = pool_.frames[read.frames[i]];
      frame.Publish();
      frame.Subtract(kLoading | kReadAhead);
    } else {
      pool_.directory.Abandon(read.frames[i]);
    }
  }
  return has_arrived ? Finished::kAtOnce : Finished::kAfterWaiting;
}

void AsyncReads::NoteOldest() {
  oldest_is_forgotten_at_.store(
      by_age_.empty() ? kNoReads : by_age_.front().forgotten_at,
      std::memory_order_relaxed);
}

}  // namespace bpool::internal
