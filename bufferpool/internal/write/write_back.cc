#include "bpool/bufferpool/internal/write/write_back.h"

#include <algorithm>

#include "bpool/base/port/memory/memory_region.h"
#include "bpool/base/status_macros.h"

namespace bpool::internal {
namespace {

constexpr size_t kBatchBytes = size_t{4} << 20;

absl::Status MakeLogDurable(const OpenFile& file,
                            std::span<const PageWrite> writes) {
  Lsn latest = 0;
  for (const PageWrite& write : writes) {
    latest = std::max(latest, GetPageLsn(write.image));
  }
  return file.log_hook && latest != 0 ? file.log_hook(latest)
                                      : absl::OkStatus();
}

}  // namespace

absl::Status WriteBack::WriteAvailable(std::span<Placement> pages) {
  return WriteAvailable(pages, nullptr);
}

absl::Status WriteBack::WriteAll(std::span<Placement> pages) {
  std::vector<Placement> left_out;
  absl::Status status = WriteAvailable(pages, &left_out);
  for (const Placement& page : left_out) status.Update(WaitAndWrite(page));
  return status;
}

absl::Status WriteBack::Flush(FileId id, OpenFile& file) {
  std::vector<Placement> dirty =
      pool_.Select([&](PageId page, FrameState state) {
        return page.file() == id && (state & (kDirty | kWriting)) != 0;
      });
  // One page that cannot be written must not keep the others from safety.
  absl::Status status = WriteAll(dirty);
  status.Update(Sync(file));
  return status;
}

absl::Status WriteBack::Sync(OpenFile& file) {
  const std::lock_guard lock(file.sync_mutex);
  file.unsynced.BeginSync();
  BPOOL_RETURN_IF_ERROR(file.pages->Sync());
  file.unsynced.EndSync();
  return absl::OkStatus();
}

absl::StatusOr<Lsn> WriteBack::OldestUnsynced(FileId id, OpenFile& file) {
  Lsn oldest = 0;
  for (const Placement& dirty :
       pool_.Select([&](PageId page, FrameState state) {
         return page.file() == id && (state & kDirty) != 0;
       })) {
    Frame& frame = pool_.frames()[dirty.frame];
    const std::atomic<Lsn>& first = pool_.frames().first_change(dirty.frame);
    const uint32_t version = frame.version.load();
    BPOOL_RETURN_IF_ERROR(frame.WaitWhile([&](FrameState state) {
      return (state & kExclusiveLatch) != 0 && first.load() == 0 &&
             frame.version.load() == version;
    }));
    const Lsn lsn = first.load();
    if (frame.Holds(dirty.page)) oldest = Earlier(oldest, lsn);
  }
  // A deletion hands its changes over late, but all under this lock.
  const PoolLock lock(pool_.mutex);
  return Earlier(oldest, file.unsynced.Oldest());
}

absl::Status WriteBack::WriteAvailable(std::span<Placement> pages,
                                       std::vector<Placement>* left_out) {
  if (pages.empty()) return absl::OkStatus();
  std::ranges::sort(pages, {}, &Placement::page);
  const size_t page_size = pool_.frames().page_size();
  const size_t batch_size = std::min(pages.size(), kBatchBytes / page_size);
  const IoBuffer copies(batch_size * page_size);
  std::vector<PageWrite> writes;
  std::vector<FrameId> frames;
  OpenFile* file = nullptr;
  absl::Status status;

  for (size_t i = 0; i < pages.size(); ++i) {
    const Claim claim = TryClaim(pages[i], kExclusiveLatch | kWriting);
    if (claim == Claim::kClaimed) {
      if (writes.empty()) file = &FileOfClaimed(pages[i].page);
      writes.push_back(
          Copy(pages[i], *file,
               copies.bytes().subspan(writes.size() * page_size, page_size)));
      frames.push_back(pages[i].frame);
    } else if (claim == Claim::kInTheWay && left_out != nullptr) {
      left_out->push_back(pages[i]);
    }
    const bool file_ends = i + 1 == pages.size() ||
                           pages[i + 1].page.file() != pages[i].page.file();
    if (!writes.empty() && (file_ends || writes.size() == batch_size)) {
      status.Update(WriteCopies(*file, writes, frames));
      writes.clear();
      frames.clear();
    }
  }
  return status;
}

absl::Status WriteBack::WaitAndWrite(Placement page) {
  Frame& frame = pool_.frames()[page.frame];
  // The claim is made while a writer may be inside. It keeps the next one out,
  // so a busy page cannot starve a flush.
  Claim claim = Claim::kInTheWay;
  while ((claim = TryClaim(page, kWriting)) == Claim::kInTheWay) {
    BPOOL_RETURN_IF_ERROR(frame.WaitWhile(
        [](FrameState state) { return (state & kWriting) != 0; }));
  }
  if (claim == Claim::kNothingToDo) return absl::OkStatus();
  absl::Status status = frame.WaitWhile(
      [](FrameState state) { return (state & kExclusiveLatch) != 0; });
  if (!status.ok()) {
    frame.ChangeFlags(kWriting | kCopying);
    return status;
  }
  OpenFile& file = FileOfClaimed(page.page);
  const IoBuffer copy(pool_.frames().page_size());
  PageWrite write = Copy(page, file, copy.bytes());
  return WriteCopies(file, {&write, 1}, {&page.frame, 1});
}

WriteBack::Claim WriteBack::TryClaim(Placement page, FrameState obstacles) {
  Frame& frame = pool_.frames()[page.frame];
  FrameState state = frame.state.load();
  do {
    if ((state & (kDirty | kWriting)) == 0 || !frame.Holds(page.page)) {
      return Claim::kNothingToDo;
    }
    if ((state & obstacles) != 0) return Claim::kInTheWay;
  } while (
      !frame.state.compare_exchange_weak(state, state | kWriting | kCopying));
  if (frame.Holds(page.page)) return Claim::kClaimed;
  frame.ChangeFlags(kWriting | kCopying);  // The generation came round.
  return Claim::kNothingToDo;
}

PageWrite WriteBack::Copy(Placement page, OpenFile& file,
                          std::span<std::byte> image) {
  FrameTable& frames = pool_.frames();
  std::ranges::copy(frames.image(page.frame), image.begin());
  file.unsynced.BeginWrite(page.page.number(), frames.first_change(page.frame));
  // Clean as of this copy: a change from now on makes the page dirty again.
  frames[page.frame].Subtract(kCopying | kDirty);
  return {page.page.number(), image};
}

absl::Status WriteBack::WriteCopies(OpenFile& file, std::span<PageWrite> writes,
                                    std::span<const FrameId> frames) {
  absl::Status status = MakeLogDurable(file, writes);
  if (status.ok()) {
    {
      const std::lock_guard pass(file.frameless_read_mutex);
    }
    status = file.pages->Write(writes);
  } else {
    for (PageWrite& write : writes) write.status = status;
  }
  // Once the last frame is let go, the file may be closed.
  for (size_t i = 0; i < writes.size(); ++i) {
    Frame& frame = pool_.frames()[frames[i]];
    if (writes[i].status.ok()) {
      file.unsynced.EndWrite(writes[i].page);
      ++writes_;
      frame.ChangeFlags(kWriting | kWriteFailed);
    } else {
      ++failed_writes_;
      frame.ChangeFlags(kWriting, kDirty | kWriteFailed);
    }
  }
  return status;
}

OpenFile& WriteBack::FileOfClaimed(PageId page) {
  const PoolLock lock(pool_.mutex);
  return pool_.files.Get(page.file());
}

}  // namespace bpool::internal
