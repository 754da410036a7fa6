#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "bpool/tests/support/child_process.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/temp_dir.h"
#include "database.h"
#include "sorter.h"

namespace heap_table {
namespace {

using bpool::Must;
using Keys = std::vector<uint64_t>;
using Tables = std::array<Keys, 3>;

bpool::BufferPoolOptions SmallPool() {
  return {.frames = 4, .page_size = 1024};
}

// Disks in memory that all lose power at once.
class Machine {
 public:
  Storage storage() {
    const auto open = [this](const std::string& name)
        -> absl::StatusOr<std::shared_ptr<bpool::DiskManager>> {
      if (!has_power()) return absl::UnavailableError("no power");
      auto& disk = disks_[name];
      if (disk != nullptr) return disk;
      disk = std::make_shared<bpool::FaultyDiskManager>(
          std::make_shared<bpool::MemoryDiskManager>(),
          bpool::FaultyDiskOptions{.seed = ios_left_});
      disk->SetInjector([this, self = disk.get()](const bpool::Io&) {
        if (--ios_left_ == 0) CutPower(self);
        return bpool::Fault{.cut_power = ios_left_ == 0};
      });
      return disk;
    };
    return {open, [this](const std::string& name) {
              if (has_power()) disks_.erase(name);
              return has_power() ? absl::OkStatus()
                                 : absl::UnavailableError("no power");
            }};
  }

  void PowerOn(uint64_t ios) {
    ios_left_ = ios;
    for (const auto& [name, disk] : disks_) disk->RestorePower();
  }
  void CutPower(const bpool::DiskManager* except = nullptr) {
    ios_left_ = 0;
    for (const auto& [name, disk] : disks_) {
      if (disk.get() != except) disk->CutPower();
    }
  }
  bool has_power() const { return ios_left_ > 0; }

 private:
  std::map<std::string, std::shared_ptr<bpool::FaultyDiskManager>> disks_;
  uint64_t ios_left_ = 0;
};

Keys KeysOf(Database& database, TableId table) {
  Keys keys;
  EXPECT_OK(
      database.Scan(table, [&](const Row& row) { keys.push_back(row.key); }));
  return keys;
}

// Works until a call fails, and returns the states that a crash may leave:
// those from the last commit on.
std::vector<Tables> WorkOn(Machine& machine) {
  std::vector<Tables> possible(1);
  const auto opened = Database::Open(machine.storage(), SmallPool());
  std::mt19937_64 random(3);
  absl::Status status = opened.status();
  for (uint64_t step = 0; step < 400 && status.ok(); ++step) {
    Database& database = **opened;
    const auto table = static_cast<TableId>(random() % 3);
    Keys& keys = possible.emplace_back(possible.back())[table];
    const uint64_t action = random() % 100;
    if (action < 90) {
      keys.push_back(step);
      status = database.Insert(table, {.key = step});
      continue;
    }
    if (action < 98) {
      status = action < 94 ? database.Commit() : database.Checkpoint(1);
    } else {
      keys.clear();
      status = action == 98 ? database.Truncate(table) : database.Drop(table);
    }
    if (status.ok()) possible.erase(possible.begin(), possible.end() - 1);
  }
  EXPECT_TRUE(status.ok() || !machine.has_power()) << status;
  return possible;
}

TEST(HeapTableTest, RecoversEveryCommittedRowAfterAPowerCutAtEachIo) {
  testing::internal::CaptureStderr();  // Pools without power complain.
  uint64_t cut = 1;
  for (bool was_cut = true; was_cut && !HasFailure(); ++cut) {
    Machine machine;
    machine.PowerOn(cut);
    const std::vector<Tables> possible = WorkOn(machine);
    was_cut = !machine.has_power();
    machine.CutPower();
    machine.PowerOn(1 + cut % 40);  // And another during recovery.
    Database::Open(machine.storage(), SmallPool()).IgnoreError();
    machine.CutPower();
    machine.PowerOn(UINT64_MAX);
    const auto database = Must(Database::Open(machine.storage(), SmallPool()));
    const Tables found = {KeysOf(*database, 0), KeysOf(*database, 1),
                          KeysOf(*database, 2)};
    EXPECT_THAT(possible, testing::Contains(found)) << "cut at " << cut;
  }
  testing::internal::GetCapturedStderr();
  EXPECT_GT(cut, 200);
}

// Reports the number of rows after each commit.
void InsertForEver(const Storage& storage, int report) {
  const auto database = Must(Database::Open(storage, SmallPool()));
  for (uint64_t rows = KeysOf(*database, 0).size();;) {
    ASSERT_OK(database->Insert(0, {.key = rows++}));
    if (rows % 50 != 0) continue;
    ASSERT_OK(rows % 200 == 0 ? database->Checkpoint(2) : database->Commit());
    ASSERT_EQ(write(report, &rows, sizeof rows), sizeof rows);
  }
}

TEST(HeapTableTest, RecoversEveryCommittedRowAfterKills) {
  const bpool::TempDir dir;
  const Storage storage = Storage::InFolder(dir.Path(""));
  for (int round = 1; round <= 6; ++round) {
    int ends[2] = {};
    ASSERT_EQ(pipe(ends), 0);
    const pid_t child =
        bpool::StartChild([&] { InsertForEver(storage, ends[1]); });
    close(ends[1]);
    uint64_t committed = 0;
    for (int reports = 1; read(ends[0], &committed, sizeof committed) > 0;
         ++reports) {
      if (reports == round) kill(child, SIGKILL);
    }
    close(ends[0]);
    EXPECT_FALSE(bpool::ChildSucceeded(child));
    const Keys keys = KeysOf(*Must(Database::Open(storage, SmallPool())), 0);
    EXPECT_GT(committed, 0);
    EXPECT_GE(keys.size(), committed);
    for (size_t i = 0; i < keys.size(); ++i) ASSERT_EQ(keys[i], i);
  }
}

TEST(HeapTableTest, SortsATableThatIsLargerThanThePool) {
  Machine machine;
  machine.PowerOn(UINT64_MAX);
  const auto database = Must(Database::Open(machine.storage(), SmallPool()));
  std::mt19937_64 random(1);
  Keys keys(2000);
  for (uint64_t& key : keys)
    ASSERT_OK(database->Insert(0, {.key = key = random() % 1500}));
  Keys sorted;
  EXPECT_OK(ScanSorted(*database, 0, 100,
                       [&](const Row& row) { sorted.push_back(row.key); }));
  std::ranges::sort(keys);
  EXPECT_EQ(sorted, keys);
}

}  // namespace
}  // namespace heap_table
