#include "bpool/bufferpool/internal/stream/run_reads.h"

#include <algorithm>
#include <iterator>
#include <limits>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "bpool/base/exceptions.h"
#include "bpool/storage/internal/io/io_batch.h"

namespace bpool::internal {
namespace {

// A run is over once this many misses have gone by without one of its own.
constexpr uint64_t kIdleMisses = 2048;

}  // namespace

bool RunReads::ServeFromRun(OpenFile& file, PageNumber page, int step,
                            std::span<std::byte> image) {
  const size_t blocks = StagingArea::BlocksFor(pool_bytes());
  const MutexLock lock(mutex_);
  if (++clock_ % 64 == 0) EndIfIdle();
  auto run = std::ranges::find_if(runs_, [&](const Run& each) {
    const Position position = Position{page} * each.step;
    return &each.file == &file && each.begin <= position &&
           position < each.near_end;
  });
  if (run == runs_.end()) {
    const Position next = Position{page} * step + 1;
    if (step == 0 || runs_.size() >= blocks || !TryAllocating([&] {
          mutex_.AssumeHeld();
          runs_.push_back(
              {file, step, next, next, next, 0, false, Pace(pool_, device_)});
        })) {
      return false;
    }
    run = std::prev(runs_.end());
    ++run_count_;
  }
  if (run->is_busy) return false;

  const Position position = Position{page} * run->step;
  // One block is kept back for the next run that starts.
  const size_t share =
      std::max<size_t>((std::max<size_t>(blocks, 1) - 1) / runs_.size(), 1);
  const size_t limit = share * (kMaxRequestBytes / image.size());
  const Position old_end = run->end;
  if (run->blocks.size() < share || position + 1 >= run->blocks.front().end) {
    run->end += static_cast<Position>(
        run->pace.Wanted(static_cast<size_t>(old_end - position - 1), limit));
  }
  run->last_used = clock_;
  run->is_busy = true;
  Position end = run->end;
  bool served = false;
  {
    const MutexUnlock unlock(mutex_);
    served = Copy(*run, position, image);
    DropBlocksBefore(*run, position + 1);
    if (end > old_end) {
      const Position wanted =
          std::exchange(end, Extend(*run, old_end, end, share));
      run->pace.Narrow(end < wanted ? static_cast<size_t>(end - position)
                                    : limit);
    }
  }
  if (run->blocks.empty()) {
    Remove(run);
    return served;
  }
  run->begin = run->blocks.front().begin;
  run->near_end =
      std::next(run->blocks.begin(), run->blocks.size() > 1 ? 1 : 0)->end;
  run->end = end;
  run->is_busy = false;
  run_freed_.NotifyAll();
  return served;
}

void RunReads::End(const OpenFile& file, PageNumber first, PageNumber last) {
  if (run_count_.load() == 0) return;
  const auto is_met = [&](const Run& run) {
    const Position low = run.step > 0 ? first : -Position{last};
    const Position high = run.step > 0 ? last : -Position{first};
    return &run.file == &file && low < run.end && run.begin <= high;
  };
  const MutexLock lock(mutex_);
  for (auto run = std::ranges::find_if(runs_, is_met); run != runs_.end();
       run = std::ranges::find_if(runs_, is_met)) {
    if (run->is_busy) {
      run_freed_.Wait(mutex_);
    } else {
      Remove(run);
    }
  }
}

// The run may be another file's, so this does not wait for its disk.
void RunReads::EndIfIdle() {
  const auto run = std::ranges::min_element(runs_, {}, &Run::last_used);
  if (run == runs_.end() || run->is_busy ||
      clock_ - run->last_used < kIdleMisses) {
    return;
  }
  run->is_busy = true;
  bool has_arrived = false;
  {
    const MutexUnlock unlock(mutex_);
    has_arrived = std::ranges::all_of(run->blocks, [&](const Block& block) {
      return run->file.parts().disk.Poll(block.request);
    });
  }
  run->last_used = clock_;
  run->is_busy = false;
  run_freed_.NotifyAll();
  if (has_arrived) Remove(run);
}

void RunReads::Remove(Runs::iterator run) {
  run->is_busy = true;
  {
    const MutexUnlock unlock(mutex_);
    DropBlocksBefore(*run, std::numeric_limits<Position>::max());
  }
  runs_.erase(run);
  --run_count_;
  run_freed_.NotifyAll();
}

RunReads::Position RunReads::Extend(Run& run, Position from, Position to,
                                    size_t most_blocks) {
  DiskManager& disk = run.file.parts().disk;
  // There are no more blocks than this, so the list takes no memory.
  absl::InlinedVector<IoRequest*, StagingArea::kMostBlocks> requests;
  const auto prepare = [&] {
    for (Position before = from - 1;
         before < from && from < to && run.blocks.size() < most_blocks;) {
      const size_t count = run.blocks.size();
      before = std::exchange(from, AddBlock(run, from, to));
      if (run.blocks.size() > count) {
        requests.push_back(&run.blocks.back().request);
      }
    }
  };
  const auto start = [&] {
    if (!requests.empty()) disk.Start(requests);
  };
  run.pace.Fill(prepare, start, [&] {
    for (const IoRequest* request : requests) disk.Wait(*request);
  });
  return from;
}

RunReads::Position RunReads::AddBlock(Run& run, Position from, Position to) {
  const PageFileParts& file = run.file.parts();
  const auto page_size = static_cast<Position>(pool_.frames.page_size());
  const auto offset_of = [&](Position position) {
    return static_cast<Position>(
        file.layout.HomeOffset(run.PageAt(position).number()));
  };
  // The block goes from the first absent page to the last one. Resident pages
  // in between are read too, which is quicker than two requests.
  Position begin = to;
  Position end = to;
  for (Position at = from; at < to; ++at) {
    const PageId page = run.PageAt(at);
    if (page.number() != at * run.step) break;  // Past either end of the file.
    const FrameId frame = pool_.page_table.Find(page);
    const bool is_at_home =
        (frame == kNoFrame ||
         (pool_.frames[frame].state.load() & kWriting) == 0) &&
        file.IsAtHome(page.number());
    if (begin < to) {
      const Position bytes = (at - begin) * page_size;
      if (!is_at_home || bytes == Position{kMaxRequestBytes} ||
          offset_of(at) != offset_of(begin) + bytes * run.step) {
        break;
      }
    }
    if (!is_at_home || frame != kNoFrame) continue;
    begin = std::min(begin, at);
    end = at + 1;
  }
  if (begin == to) return to;

  const std::span<std::byte> memory = staging_.Take(pool_bytes());
  if (memory.empty()) return from;
  if (!TryAllocating([&] { run.blocks.emplace_back(); })) {
    staging_.Return(memory);
    return from;
  }
  Block& block = run.blocks.back();
  block.begin = begin;
  block.end = end;
  block.bytes = memory.first(static_cast<size_t>((end - begin) * page_size));
  block.request.offset =
      static_cast<uint64_t>(std::min(offset_of(begin), offset_of(end - 1)));
  block.request.buffers = {&block.bytes, 1};
  pool_.Count(run.file, Counter::kReads, static_cast<uint64_t>(end - begin));
  return end;
}

bool RunReads::Copy(Run& run, Position position, std::span<std::byte> image) {
  const auto block = std::ranges::find_if(
      run.blocks, [&](const Block& each) { return position < each.end; });
  if (block == run.blocks.end() || position < block->begin) return false;
  const PageFileParts& file = run.file.parts();
  if (!block->request.done.load() && !file.disk.Poll(block->request)) {
    run.pace.NoteWait();
    const Clock::time_point began = Clock::now();
    file.disk.Wait(block->request);
    pool_.Count(run.file, Counter::kReadWaitNanos, NanosSince(began));
  }
  // The page's own read will find the words for an error.
  if (!block->request.status.ok()) return false;
  const auto index = static_cast<size_t>(
      run.step > 0 ? position - block->begin : block->end - 1 - position);
  std::ranges::copy(block->bytes.subspan(index * image.size(), image.size()),
                    image.begin());
  return file.IsIntact(run.PageAt(position).number(), image);
}

void RunReads::DropBlocksBefore(Run& run, Position position) {
  for (; !run.blocks.empty() && run.blocks.front().end <= position;
       run.blocks.pop_front()) {
    run.file.parts().disk.Wait(run.blocks.front().request);
    staging_.Return(run.blocks.front().bytes);
  }
}

}  // namespace bpool::internal
