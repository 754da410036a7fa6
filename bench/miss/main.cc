// The `miss` suite: what the pool itself costs when it misses, flushes or makes
// threads wait. All disks are in memory.

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "bpool/base/bytes.h"
#include "bpool/bench/comparison.h"
#include "bpool/bench/miss/race.h"
#include "bpool/bench/miss/serial_time.h"
#include "bpool/bench/miss/uniform_misses.h"

namespace bpool::bench {
namespace {

using Stop = const std::atomic<bool>&;

// The threads are dealt out to the pools in turn.
Contestant MissRate(std::string name, std::string_view policy, size_t pools,
                    size_t threads) {
  auto all = std::make_shared<std::vector<UniformMisses>>();
  while (all->size() < pools) all->emplace_back(policy);
  const auto misses = [all] {
    uint64_t sum = 0;
    for (const UniformMisses& work : *all) sum += work.pool().Stats().misses;
    return static_cast<double>(sum);
  };
  return Measured(std::move(name), [all, misses, threads] {
    const double before = misses();
    const RaceResult race = Race(threads, [&](size_t thread, Stop stop) {
      return (*all)[thread % all->size()].Fetch(stop);
    });
    return (misses() - before) / race.seconds / 1e3;
  });
}

Contestant ReadRate() {
  const std::shared_ptr<PageFile> file =
      MakeNumberedFile(UniformMisses::kPages);
  return Measured("no pool", [file] {
    const RaceResult race = Race(
        1, [&](size_t, Stop stop) { return UniformMisses::Read(*file, stop); });
    return race.operations / race.seconds / 1e3;
  });
}

std::vector<Contestant> SharedAndSeparate(std::string_view policy) {
  return {MissRate("bpool", policy, 1, 2),
          MissRate("two separate pools", policy, 2, 2)};
}

std::vector<Contestant> SerialAndWhole(std::string_view policy) {
  const auto work = std::make_shared<UniformMisses>(policy);
  return {Measured("bpool", [work] { return SampleMissTime(*work).serial; }),
          Measured("the whole miss",
                   [work] { return SampleMissTime(*work).whole; })};
}

uint64_t Increment(std::span<std::byte> page) {
  const uint64_t count = internal::LoadAt<uint64_t>(page, 0) + 1;
  internal::StoreAt(page, 0, count);
  return count;
}

Contestant FlushRate(std::string name, size_t frames) {
  const std::shared_ptr<BufferPool> pool =
      Must(BufferPool::Create({.frames = frames, .page_size = kSmallPage}));
  const FileId large = Must(pool->AttachFile(MakeNumberedFile(frames)));
  for (PageNumber page = 0; page < frames; ++page) {
    Must(pool->FetchShared({large, page}));
  }
  const FileId small = Must(pool->AttachFile(MakeNumberedFile(1)));
  return Measured(std::move(name), [pool, small] {
    const uint64_t writes_before = pool->Stats().writes;
    const RaceResult race = Race(1, [&](size_t, Stop stop) {
      size_t flushes = 0;
      for (; !stop.load(); ++flushes) {
        Increment(Must(pool->FetchExclusive({small, 0})).mutable_data());
        Must(pool->FlushFile(small));
      }
      return flushes;
    });
    if (static_cast<double>(pool->Stats().writes - writes_before) !=
        race.operations) {
      Die("a flush did not write its page");
    }
    return race.operations / race.seconds / 1e3;
  });
}

// Every other thread writes. `write` increments a count, and `read` returns it.
template <typename Write, typename Read>
Contestant ContendedRate(std::string name, Write write, Read read) {
  return Measured(std::move(name), [write, read] {
    constexpr size_t kThreads = 64;
    std::atomic<uint64_t> expected = read();
    const RaceResult race = Race(kThreads, [&](size_t thread, Stop stop) {
      const bool is_writer = thread % 2 == 0;
      size_t count = 0;
      for (; !stop.load(std::memory_order_relaxed); ++count) {
        benchmark::DoNotOptimize(is_writer ? write() : read());
      }
      if (is_writer) expected += count;
      return count;
    });
    if (read() != expected) Die("a change was lost");
    return race.operations / race.processor_seconds / 1e3;
  });
}

std::vector<Contestant> LatchAndMutex() {
  const std::shared_ptr<BufferPool> pool =
      Must(BufferPool::Create({.frames = 16, .page_size = kSmallPage}));
  const PageId page = {Must(pool->AttachFile(MakeNumberedFile(1))), 0};
  struct Guarded {
    absl::Mutex mutex;
    uint64_t count = 0;
  };
  const auto guarded = std::make_shared<Guarded>();
  return {
      ContendedRate(
          "bpool",
          [=] {
            return Increment(Must(pool->FetchExclusive(page)).mutable_data());
          },
          [=] {
            return internal::LoadAt<uint64_t>(
                Must(pool->FetchShared(page)).data(), 0);
          }),
      ContendedRate(
          "absl::Mutex",
          [=] {
            const absl::WriterMutexLock lock(&guarded->mutex);
            return ++guarded->count;
          },
          [=] {
            const absl::ReaderMutexLock lock(&guarded->mutex);
            return guarded->count;
          })};
}

std::vector<Case> Cases() {
  constexpr char kMisses[] = "k misses/s";
  std::vector<Case> cases = {
      {"miss-1t", kMisses,
       [] {
         return std::vector{MissRate("bpool", kDefaultPolicy, 1, 1),
                            ReadRate()};
       }},
      {"miss-2t", kMisses, [] { return SharedAndSeparate(kDefaultPolicy); }},
      {"miss-2t-adaptive", kMisses,
       [] { return SharedAndSeparate("adaptive"); }},
      {"miss-32t", kMisses,
       [] {
         return std::vector{MissRate("bpool", kDefaultPolicy, 1, 32),
                            MissRate("two threads", kDefaultPolicy, 1, 2)};
       }},
      {.name = "miss-serial",
       .unit = "ns/miss",
       .set_up = [] { return SerialAndWhole(kDefaultPolicy); },
       .lower_is_better = true},
      {.name = "miss-serial-adaptive",
       .unit = "ns/miss",
       .set_up = [] { return SerialAndWhole("adaptive"); },
       .lower_is_better = true},
      {"flush-small-file", "k flushes/s",
       [] {
         return std::vector{FlushRate("bpool", 1'000'000),
                            FlushRate("1024 frames", 1024)};
       }},
      {"latch-contended", "k ops/processor second", LatchAndMutex}};
  for (Case& each : cases) each.iterations = 1;
  return cases;
}

}  // namespace
}  // namespace bpool::bench

int main(int argc, char** argv) {
  // Abseil's debug builds look for deadlocks, which would slow the peer.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  return bpool::bench::RunSuite(argc, argv, bpool::bench::Cases());
}
