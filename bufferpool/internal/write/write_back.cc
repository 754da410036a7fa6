#include "bpool/bufferpool/internal/write/write_back.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "bpool/base/emergency_memory.h"
#include "bpool/base/exceptions.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/hit/sleepers.h"

namespace bpool::internal {
namespace {

constexpr size_t kBatchBytes = size_t{4} << 20;

using Outlook = WriteHealth::Outlook;

}  // namespace

absl::Status WriteBack::WriteAvailable(std::span<Placement> pages,
                                       Client client) {
  return WriteOrLeaveOut(pages, client);
}

absl::Status WriteBack::WriteAll(std::span<Placement> pages) {
  absl::Status status = WriteOrLeaveOut(pages, Client::kCaller);
  for (const Placement& page : pages) status.Update(WaitAndWrite(page));
  return status;
}

absl::Status WriteBack::Flush(OpenFile& file) {
  // One page that cannot be written must not keep the others from safety.
  absl::Status status = ForUnwritten(
      file, [&](std::span<Placement> pages) { return WriteAll(pages); });
  status.Update(Sync(file));
  return status;
}

std::optional<absl::Status> WriteBack::FlushUnlessLatched(OpenFile& file) {
  bool left_out = false;
  absl::Status status = ForUnwritten(file, [&](std::span<Placement> pages) {
    absl::Status written = WriteOrLeaveOut(pages, Client::kCaller);
    left_out = left_out || !pages.empty();
    return written;
  });
  if (left_out && status.ok()) return std::nullopt;
  status.Update(Sync(file));
  return status;
}

absl::Status WriteBack::Sync(OpenFile& file) {
  const MutexLock lock(file.sync_mutex);
  {
    // A deletion drops a dirty page and frees it, all under this lock. A sync
    // in between would make neither the change nor the deletion durable.
    const MutexLock no_deletion(pool_.directory.replacer_mutex);
    file.unsynced.BeginSync();
  }
  const Clock::time_point began = Clock::now();
  absl::Status status = file.pages->Sync();
  pool_.Count(file, Counter::kWriteWaitNanos, NanosSince(began));
  if (!status.ok()) return status;
  file.unsynced.EndSync();
  return absl::OkStatus();
}

absl::StatusOr<size_t> WriteBack::WriteOldest(OpenFile& file,
                                              size_t most_pages) {
  if (file.is_temporary) return 0;
  struct Candidate {
    std::pair<Lsn, uint64_t> age;
    Placement page;
  };
  std::vector<Candidate> candidates;
  for (PagesOfFile walk(pool_.frames, file, PagesOfFile::Kind::kChanged);
       walk.Next();) {
    for (const Placement& page : walk.pages()) {
      const FrameState state = pool_.frames[page.frame].state.load();
      if ((state & (kExclusiveLatch | kWriting)) != 0) continue;
      const FrameTable::Changes& changes = pool_.frames.changes(page.frame);
      const Lsn lsn = OlderOf(changes.since_copy, changes.in_copy);
      candidates.push_back(
          {{lsn != 0 ? lsn : ~Lsn{0}, changes.dirtied_as.load()}, page});
    }
  }
  const auto chosen =
      std::span(candidates).first(std::min(most_pages, candidates.size()));
  std::ranges::nth_element(candidates, candidates.begin() + std::ssize(chosen),
                           {}, &Candidate::age);
  std::vector<Placement> pages(chosen.size());
  std::ranges::transform(chosen, pages.begin(), &Candidate::page);
  std::span<Placement> left_out = pages;
  BPOOL_RETURN_IF_ERROR(WriteOrLeaveOut(left_out, Client::kCaller));
  return pages.size() - left_out.size();
}

absl::StatusOr<Lsn> WriteBack::OldestUnsynced(OpenFile& file) {
  Lsn oldest = 0;
  for (PagesOfFile walk(pool_.frames, file, PagesOfFile::Kind::kChanged);
       walk.Next();) {
    for (const Placement& dirty : walk.pages()) {
      Frame& frame = pool_.frames[dirty.frame];
      const FrameTable::Changes& changes = pool_.frames.changes(dirty.frame);
      const uint32_t version = frame.version.load();
      // The present writer may have logged a change, and not yet called SetLsn.
      BPOOL_RETURN_IF_ERROR(WaitWhile(frame, [&](FrameState state) {
        return (state & kExclusiveLatch) != 0 &&
               changes.since_copy.load() == 0 &&
               frame.version.load() == version;
      }));
      const Lsn since_copy = changes.since_copy.load();
      const Lsn in_copy = changes.in_copy.load();
      if (frame.Holds(dirty.page))
        oldest = OlderOf(oldest, OlderOf(since_copy, in_copy));
    }
  }
  // A deletion hands its page's changes over late, but all under this lock.
  const MutexLock lock(pool_.directory.replacer_mutex);
  return OlderOf(oldest, file.unsynced.Oldest());
}

absl::Status WriteBack::ForUnwritten(
    OpenFile& file,
    absl::FunctionRef<absl::Status(std::span<Placement>)> write) {
  if (file.is_temporary) return absl::OkStatus();
  constexpr size_t kPagesWhenShort = 4096;
  const size_t expected = file.unwritten_pages.load() + FrameTable::kGroupSize;
  EmergencyVector<Placement> pages;
  if (!TryAllocating([&] { pages.reserve(expected); }) &&
      !TryAllocating([&] { pages.reserve(kPagesWhenShort); })) {
    return OutOfMemory();
  }
  absl::Status status;
  for (PagesOfFile walk(pool_.frames, file, PagesOfFile::Kind::kChanged);
       walk.Next();) {
    if (pages.size() + walk.pages().size() > pages.capacity()) {
      status.Update(write(pages));
      pages.clear();
    }
    pages.insert(pages.end(), walk.pages().begin(), walk.pages().end());
  }
  status.Update(write(pages));
  return status;
}

absl::Status WriteBack::WriteOrLeaveOut(std::span<Placement>& pages,
                                        Client client) {
  if (pages.empty()) return absl::OkStatus();
  std::ranges::sort(pages, {}, &Placement::page);
  // All memory is taken before the first claim, which nothing must leave
  // behind.
  const size_t page_size = pool_.frames.page_size();
  std::optional<IoBuffer> copies;
  EmergencyVector<PageWrite> writes;
  EmergencyVector<FrameId> frames;
  size_t batch_size = 0;
  const bool has_memory = TryAllocating([&] {
    copies = IoBuffer::AtMost(std::min(pages.size() * page_size, kBatchBytes));
    batch_size = copies->bytes().size() / page_size;
    writes.reserve(batch_size);
    frames.reserve(batch_size);
  });
  if (!has_memory) return OutOfMemory();

  absl::Status status;
  size_t left_out = 0;
  Lsn latest = 0;
  for (size_t i = 0; i < pages.size(); ++i) {
    const Placement page = pages[i];
    const Claim claim = TryClaim(page, kExclusiveLatch | kWriting);
    if (claim == Claim::kClaimed) {
      writes.push_back(Copy(
          page, copies->bytes().subspan(writes.size() * page_size, page_size),
          latest));
      frames.push_back(page.frame);
    } else if (claim == Claim::kInTheWay) {
      pages[left_out++] = page;
    }
    const bool file_ends =
        i + 1 == pages.size() || pages[i + 1].page.file() != page.page.file();
    if (!writes.empty() && (file_ends || writes.size() == batch_size)) {
      status.Update(WriteCopies(*pool_.files.Get(page.page.file()), writes,
                                frames, std::exchange(latest, 0), client));
      writes.clear();
      frames.clear();
    }
  }
  pages = pages.first(left_out);
  return status;
}

// This is the only place where write-back waits for a latch, and it has claimed
// no other frame (rule 7).
absl::Status WriteBack::WaitAndWrite(Placement page) {
  Frame& frame = pool_.frames[page.frame];
  std::optional<IoBuffer> copy;
  if (!TryAllocating([&] { copy.emplace(pool_.frames.page_size()); }))
    return OutOfMemory();
  // The claim is made while a writer may be inside. It keeps the next one out,
  // so a busy page cannot starve a flush.
  Claim claim = Claim::kInTheWay;
  while ((claim = TryClaim(page, kWriting)) == Claim::kInTheWay) {
    BPOOL_RETURN_IF_ERROR(WaitWhile(
        frame, [](FrameState state) { return (state & kWriting) != 0; }));
  }
  if (claim == Claim::kNothingToDo) return absl::OkStatus();
  absl::Status status = WaitWhile(
      frame, [](FrameState state) { return (state & kExclusiveLatch) != 0; });
  if (!status.ok()) {
    frame.ChangeFlags(kWriting | kCopying);
    return status;
  }
  Lsn latest = 0;
  PageWrite write = Copy(page, copy->bytes(), latest);
  return WriteCopies(*pool_.files.Get(page.page.file()), {&write, 1},
                     {&page.frame, 1}, latest, Client::kCaller);
}

WriteBack::Claim WriteBack::TryClaim(Placement page, FrameState obstacles) {
  Frame& frame = pool_.frames[page.frame];
  FrameState state = frame.state.load();
  do {
    if ((state & kUnwritten) == 0 || !frame.Holds(page.page))
      return Claim::kNothingToDo;
    if ((state & obstacles) != 0) return Claim::kInTheWay;
  } while (
      !frame.state.compare_exchange_weak(state, state | kWriting | kCopying));
  if (frame.Holds(page.page)) return Claim::kClaimed;
  frame.ChangeFlags(kWriting | kCopying);  // The generation came round.
  return Claim::kNothingToDo;
}

PageWrite WriteBack::Copy(Placement page, std::span<std::byte> image,
                          Lsn& latest) {
  Frame& frame = pool_.frames[page.frame];
  assert((frame.state.load() & (kCopying | kDirty | kExclusiveLatch)) ==
         (kCopying | kDirty));
  std::ranges::copy(pool_.frames.image(page.frame), image.begin());
  FrameTable::Changes& changes = pool_.frames.changes(page.frame);
  latest = std::max(latest, IsRaw(page.page) ? changes.of_raw_page.load()
                                             : GetPageLsn(image));
  if (const Lsn lsn = changes.since_copy.load(); lsn != 0) {
    changes.in_copy = OlderOf(changes.in_copy, lsn);
    changes.since_copy = 0;
  }
  // Clean as of this copy: a change from now on makes the page dirty again.
  frame.Subtract(kCopying | kDirty);
  return {page.page.number(), image};
}

absl::Status WriteBack::WriteCopies(OpenFile& file, std::span<PageWrite> writes,
                                    std::span<const FrameId> frames, Lsn latest,
                                    Client client) {
  pool_.directory.replacer_mutex.AssertNotHeld();  // Rule 6.
  const Clock::time_point began = Clock::now();
  absl::Status status = file.CallLogHook(latest);
  // No read that goes past the frames may overlap the write, or outlive it.
  { const MutexLock pass_through(file.frameless_read_mutex); }
  for (const PageWrite& write : writes)
    run_reads_.End(file, write.page, write.page);
  if (!status.ok()) {
    for (PageWrite& write : writes) write.status = status;
  } else {
    status = file.pages->Write(writes);
  }

  if (client == Client::kCaller) {
    pool_.Count(file, Counter::kWriteWaitNanos, NanosSince(began));
  }
  // Once the last claim has ended, the file may be closed.
  file.health.set_outlook(status.ok() ? Outlook::kGood : Outlook::kFailing);
  if (!status.ok() && client == Client::kBackgroundWriter)
    file.health.KeepError(status);
  for (size_t i = 0; i < writes.size(); ++i)
    EndClaim(file, frames[i], writes[i].status.ok());
  return status;
}

void WriteBack::EndClaim(OpenFile& file, FrameId id, bool written) {
  Frame& frame = pool_.frames[id];
  const bool had_failed = (frame.state.load() & kWriteFailed) != 0;
  if (!written) {
    pool_.Count(file, Counter::kFailedWrites);
    if (!had_failed) file.health.AddFailedPage();
    frame.ChangeFlags(kWriting, kDirty | kWriteFailed);
    return;
  }
  pool_.Count(file, Counter::kWrites);
  pool_.LogChangeOfState(frame);
  if (had_failed) file.health.RemoveFailedPage();
  if (std::atomic<Lsn>& in_copy = pool_.frames.changes(id).in_copy;
      in_copy.load() != 0) {
    file.unsynced.Add(in_copy.load());
    in_copy = 0;
  }
  // The file may be gone as soon as the claim ends, so its count changes first.
  // A writer may dirty the page in between, and then the count is put back.
  FrameState before = frame.state.load();
  bool counted_as_clean = false;
  do {
    if ((before & kDirty) == 0 && !counted_as_clean) --file.unwritten_pages;
    if ((before & kDirty) != 0 && counted_as_clean) ++file.unwritten_pages;
    counted_as_clean = (before & kDirty) == 0;
  } while (!frame.state.compare_exchange_weak(
      before, before & ~(kWriting | kWriteFailed)));
  Frame::Wake(&frame, before, before & ~(kWriting | kWriteFailed));
}

}  // namespace bpool::internal
