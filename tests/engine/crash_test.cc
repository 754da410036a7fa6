// Power cuts, killed processes and failing disks.

#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <iostream>
#include <string>
#include <vector>

#include "bpool/tests/engine/store_helpers.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/temp_dir.h"

// Threads share an error through absl::Status's reference count. That is
// lowered inside Abseil's own library, where ThreadSanitizer cannot see it.
// NOLINTNEXTLINE(bugprone-reserved-identifier)
extern "C" const char* __tsan_default_suppressions() { return "race:^Unref$"; }

namespace bpool {
namespace {

// What a store may hold after a crash: all that is durable, and a prefix of the
// writes since.
class History {
 public:
  void Attempt(const Write& write) { pending_.push_back(write); }

  void MarkDurable() {
    for (const Write& write : pending_) write.ApplyTo(durable_);
    pending_.clear();
  }

  // Returns the first error.
  absl::Status Run(Store& store, Workload& workload, size_t steps) {
    for (size_t i = 0; i < steps; ++i) {
      Attempt(workload.NextOrBatch());
      absl::Status status = pending_.back().ApplyTo(store);
      if (!status.ok()) return status;
      if (pending_.back().options.sync) MarkDurable();
    }
    return absl::OkStatus();
  }

  // What has been recovered is durable from then on.
  void ExpectRecovered(const Model& contents) {
    for (size_t i = 0; i < pending_.size() && durable_ != contents; ++i) {
      pending_[i].ApplyTo(durable_);
    }
    pending_.clear();
    EXPECT_TRUE(durable_ == contents) << "not a prefix with all durable writes";
  }
  void ExpectRecovered(Store& store) {
    ExpectRecovered(ContentsOf(store));
    EXPECT_TRUE(ContentsBackwards(store) == durable_);
    EXPECT_OK(store.Verify());
  }

 private:
  Model durable_;
  std::vector<Write> pending_;
};

// The copy's own power fails at some point, and it is then whole or empty.
void BackUpThroughACut(Store& store, Workload& workload) {
  const TestDisks disks(workload.Below(1000));
  std::unique_ptr<Store> copy = Must(disks.Open());
  disks.CutPowerAfter(workload.Below(60));
  const bool finished = store.Backup(*copy).ok();
  disks.Crash(std::move(copy));
  const Model contents = ContentsOf(*Must(disks.Open()));
  EXPECT_TRUE(contents == ContentsOf(store) || (!finished && contents.empty()));
}

// Cuts land in creation and recovery too. The pool's size changes, so that the
// pages on disk are now close behind the log and now far. No opening may ever
// find damage, not even one that is itself cut.
void RunPowerCuts(uint64_t seed, uint64_t cuts) {
  const TestDisks disks(seed);
  Workload workload(seed, seed % 4 == 0 ? 120 : 24);
  History history;
  for (uint64_t cut = 0; cut < cuts && !testing::Test::HasFailure(); ++cut) {
    StoreOptions options = TinyOptions();
    options.pool.frames = cut % 2 == 0 ? 16 : 200;
    if (seed % 2 == 1) options.log_bytes = kMinLogBytes;
    if (cut % 3 == 0) {
      disks.CutPowerAfter(workload.Below(50));
      EXPECT_FALSE(absl::IsDataLoss(disks.Open(options).status()));
      disks.Crash(nullptr);
      continue;
    }
    if (cut % 16 == 5)
      history.ExpectRecovered(*Must(disks.Open(ReadOnlyOptions())));
    absl::StatusOr<std::unique_ptr<Store>> store = disks.Open(options);
    ASSERT_OK(store) << "seed " << seed << ", cut " << cut;
    history.ExpectRecovered(**store);
    if (cut % 8 == 2) BackUpThroughACut(**store, workload);
    disks.CutPowerAfter(workload.Below(cut % 8 == 1 ? 250 : 25));
    EXPECT_ERROR(history.Run(**store, workload, 100'000), kUnavailable,
                 "power");
    EXPECT_EQ((*store)->Stats().pinned, 0U);
    disks.Crash(*std::move(store));
    EXPECT_LE(Must(disks.log->Size()), options.log_bytes);
  }
  history.ExpectRecovered(*Must(disks.Open()));
}

TEST(StoreCrashTest, PowerCuts) { RunPowerCuts(0, 30); }

// scripts/power-cuts sets the count.
TEST(StoreCrashExhaustiveTest, SeededPowerCuts) {
  constexpr uint64_t kCutsPerSeed = 100;
  const char* const wanted = std::getenv("BPOOL_POWER_CUTS");
  const uint64_t cuts = wanted != nullptr ? std::stoull(wanted) : 2000;
  uint64_t seed = 1;
  testing::internal::CaptureStderr();  // A pool without power complains.
  for (uint64_t done = 0; done < cuts && !HasFailure(); done += kCutsPerSeed) {
    RunPowerCuts(seed++, std::min(kCutsPerSeed, cuts - done));
  }
  testing::internal::GetCapturedStderr();
  ASSERT_FALSE(HasFailure()) << "seed " << seed - 1;
  std::cout << cuts << " power cuts, and the store kept its promise\n";
}

TEST(StoreCrashTest, PowerCutsAmidManyThreads) {
  constexpr size_t kThreads = 4;
  const TestDisks disks;
  std::vector<History> histories(kThreads);
  std::vector<Workload> workloads;
  for (size_t i = 0; i < kThreads; ++i) {
    workloads.emplace_back(i, 40, static_cast<char>('a' + i));
  }
  StoreOptions options = TinyOptions();
  options.pool.background_writer = true;
  std::unique_ptr<Store> store = Must(disks.Open(options));
  for (int cut = 0; cut < 15; ++cut) {
    disks.CutPowerAfter(workloads[0].Below(400));
    RunThreads(kThreads, [&](size_t i) {
      EXPECT_FALSE(histories[i].Run(*store, workloads[i], 100'000).ok());
    });
    disks.Crash(std::move(store));
    store = Must(disks.Open(options));
    std::vector<Model> owned(kThreads);
    for (const auto& record : ContentsOf(*store)) {
      owned[static_cast<size_t>(record.first.back() - 'a')].insert(record);
    }
    for (size_t i = 0; i < kThreads; ++i)
      histories[i].ExpectRecovered(owned[i]);
    ASSERT_OK(store->Verify());
  }
}

TEST(StoreCrashTest, ALoadIntoFreedPagesIsAllOrNothing) {
  Workload workload(1, 100);
  Model records;
  while (records.size() < 60) records[workload.Key()] = workload.Value();
  for (uint64_t count = 0;; count += 2) {
    const TestDisks disks(count);
    std::unique_ptr<Store> store = Must(disks.Open());
    ASSERT_OK(store->Put("old", std::string(30'000, 'x')));
    ASSERT_OK(store->Delete("old", kUnsynced));
    disks.CutPowerAfter(count);
    const bool loaded = store->Load(SourceOf(records)).ok();
    disks.Crash(std::move(store));
    store = Must(disks.Open());
    ASSERT_OK(store->Verify());
    const Model contents = ContentsOf(*store);
    const Model before = {{"old", std::string(30'000, 'x')}};
    ASSERT_TRUE(contents == records ||
                (!loaded && (contents.empty() || contents == before)));
    if (loaded) break;
  }
}

// Fails one I/O of a store's life, from its creation or recovery to its
// closing. Returns false if there were not that many.
bool SurvivesErrorAt(uint64_t number, bool after_crash) {
  const TestDisks disks(number);
  Workload workload(3, 48);
  History history;
  if (after_crash) {
    std::unique_ptr<Store> store = Must(disks.Open());
    EXPECT_OK(history.Run(*store, workload, 30));
    EXPECT_OK(store->Sync());
    history.MarkDurable();
    disks.Crash(std::move(store));
  }
  uint64_t ios = 0;
  disks.SetInjector([&](const Io&) {
    if (ios++ != number) return Fault{};
    return Fault{.error = absl::InternalError("injected"), .tear = true};
  });
  const absl::Status status = [&] {
    const auto store = disks.Open();
    if (!store.ok()) return store.status();
    absl::Status result = history.Run(**store, workload, 60);
    EXPECT_EQ((*store)->Stats().pinned, 0U);
    result.Update((*store)->Close());
    return result;
  }();
  const bool injected = ios > number;
  // Read-ahead, and the second copy of the file's metadata, can hide an error.
  if (status.ok()) {
    history.MarkDurable();
  } else {
    EXPECT_ERROR(status, kInternal, "injected");
  }
  disks.SetInjector(nullptr);
  if (number % 2 == 0) disks.Crash(nullptr);
  history.ExpectRecovered(*Must(disks.Open()));
  return injected;
}

void FailEach(uint64_t stride) {
  for (const bool after_crash : {false, true}) {
    uint64_t number = 0;
    while (SurvivesErrorAt(number, after_crash)) number += stride;
    EXPECT_GT(number, 100U);
  }
}

TEST(StoreCrashTest, AnErrorAtSomeIos) { FailEach(11); }
TEST(StoreCrashExhaustiveTest, AnErrorAtEveryIo) { FailEach(1); }

TEST(StoreCrashTest, AFailedLogRefusesWritesUntilReopened) {
  const TestDisks disks;
  std::unique_ptr<Store> store = Must(disks.Open());
  ASSERT_OK(store->Put("kept", "1"));
  disks.log->FailAll(Io::Kind::kSync, absl::InternalError("injected"));
  EXPECT_ERROR(store->Put("unsure", "2"), kInternal, "injected");
  disks.SetInjector(nullptr);
  EXPECT_ERROR(store->Sync(), kInternal, "must be reopened");
  EXPECT_ERROR(store->Put("refused", "3"), kInternal, "must be reopened");
  disks.Crash(std::move(store));
  Model contents = ContentsOf(*Must(disks.Open()));
  contents.erase("unsure");
  EXPECT_EQ(contents, (Model{{"kept", "1"}}));
}

TEST(StoreCrashTest, WritesGoOnOnceThePagesDiskHeals) {
  const TestDisks disks;
  std::unique_ptr<Store> store = Must(disks.Open());
  Workload workload(9, 120);
  Model model;
  int failures = 0;
  for (int step = 0; step < 1500; ++step) {
    if (step % 20 == 0) {
      disks.pages->FailAll(step % 40 == 0 ? Io::Kind::kWrite : Io::Kind::kRead,
                           absl::InternalError("injected"));
    }
    const Write write = workload.Next();
    if (!write.ApplyTo(*store).ok()) {
      ++failures;
      disks.SetInjector(nullptr);
      ASSERT_OK(write.ApplyTo(*store));
    }
    write.ApplyTo(model);
  }
  EXPECT_GT(failures, 20);
  disks.SetInjector(nullptr);
  ASSERT_OK(store->Sync());
  disks.Crash(std::move(store));
  ExpectHolds(*Must(disks.Open()), model);
}

TEST(StoreCrashTest, ALogThatEndsBeforeThePagesIsDataLoss) {
  const TestDisks disks;
  StoreOptions options = TinyOptions();
  options.log_bytes = uint64_t{16} << 20;
  std::unique_ptr<Store> store = Must(disks.Open(options));
  for (int i = 0; i < 3000; ++i) {
    const std::string key = std::to_string(i * 7919 % 1000);
    ASSERT_OK(store->Put(key, std::string(200, 'v'), kUnsynced));
  }
  ASSERT_OK(store->Sync());
  disks.Crash(std::move(store));
  const std::vector<std::byte> garbage(16, std::byte{0x5A});
  ASSERT_OK(disks.log->Write(300'000, garbage));
  EXPECT_ERROR(disks.Open(options), kDataLoss, "is damaged or cut short");
}

TEST(StoreCrashTest, TheRecordsBeforeALoadsBadOneAreDurable) {
  const TestDisks disks;
  std::unique_ptr<Store> store = Must(disks.Open());
  ASSERT_OK(store->Put("a", "1"));
  const Model records = {{"b", "2"}, {std::string(kMaxKeySize + 1, 'c'), "3"}};
  EXPECT_ERROR(store->Load(SourceOf(records)), kInvalidArgument, "record 2");
  disks.Crash(std::move(store));
  ExpectHolds(*Must(disks.Open()), {{"a", "1"}, {"b", "2"}});
}

// Writes for ever, and sends a byte down `pipe` after each write.
[[noreturn]] void WriteUntilKilled(const std::string& path, Workload workload,
                                   int pipe) {
  const auto store = Must(Store::Open(path, TinyOptions()));
  while (workload.NextOrBatch().ApplyTo(*store).ok() &&
         write(pipe, "+", 1) == 1) {
  }
  std::_Exit(1);
}

// Returns how many writes had returned in the child.
size_t RunChildAndKill(const std::string& path, const Workload& workload,
                       size_t writes, useconds_t pause) {
  int ends[2];
  if (pipe(ends) != 0) std::abort();
  const pid_t child = fork();
  if (child < 0) std::abort();
  if (child == 0) {
    close(ends[0]);
    WriteUntilKilled(path, workload, ends[1]);
  }
  close(ends[1]);
  size_t done = 0;
  for (char byte = 0; read(ends[0], &byte, 1) == 1;) {
    if (++done != writes) continue;
    usleep(pause);  // Moves the kill off the boundary between two writes.
    kill(child, SIGKILL);
  }
  close(ends[0]);
  int status = 0;
  waitpid(child, &status, 0);
  EXPECT_TRUE(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
  return done;
}

TEST(StoreCrashTest, TwentyKilledProcesses) {
  const TempDir dir;
  const std::string path = dir.Path("store");
  Workload workload(5, 120);
  std::mt19937 random(5);
  History history;
  for (int round = 0; round < 20; ++round) {
    const size_t writes = 1 + random() % 60;
    const size_t done = RunChildAndKill(
        path, workload, writes, static_cast<useconds_t>(random() % 3000));
    for (size_t i = 0; i <= done; ++i) {
      const Write write = workload.NextOrBatch();
      history.Attempt(write);
      const bool outlives_kill = write.options.sync || !write.options.buffer;
      if (i < done && outlives_kill) history.MarkDurable();
    }
    // The kernel lets go of the lock once it has torn down the child's I/O.
    absl::StatusOr<std::unique_ptr<Store>> store;
    Eventually([&] {
      store = Store::Open(path, TinyOptions());
      return !absl::IsFailedPrecondition(store.status());
    });
    ASSERT_OK(store);
    history.ExpectRecovered(**store);
  }
}

}  // namespace
}  // namespace bpool
