// Exceptions from the user's disks and callbacks.

#include <cstdint>
#include <memory>
#include <new>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>

#include "bpool/engine/salvage.h"
#include "bpool/tests/engine/store_helpers.h"

namespace bpool {
namespace {

// Throws from one call, of whatever kind.
class ThrowingDisk final : public DiskManager {
 public:
  // That call is the one that finds `calls_left` at 0.
  ThrowingDisk(std::string bytes, int& calls_left)
      : disk_(std::move(bytes)), calls_left_(calls_left) {}

  std::string bytes() const { return disk_.bytes(); }

  std::string name() const override {
    Count();
    return "throwing";
  }
  absl::StatusOr<uint64_t> Size() override {
    Count();
    return disk_.Size();
  }
  absl::Status Read(uint64_t offset, std::span<std::byte> buffer) override {
    Count();
    return disk_.Read(offset, buffer);
  }
  absl::Status Write(uint64_t offset,
                     std::span<const std::byte> data) override {
    Count();
    return disk_.Write(offset, data);
  }
  absl::Status Sync() override {
    Count();
    return absl::OkStatus();
  }
  void Start(std::span<IoRequest* const> batch) override { PerformAll(batch); }

 private:
  void Count() const {
    if (calls_left_-- == 0) throw std::runtime_error("on fire");
  }

  ImageDisk disk_;
  int& calls_left_;
};

// A disk whose reads fail as if it had run out of memory.
void StarveReadsFrom(FaultyDiskManager& disk, uint64_t first) {
  disk.SetInjector(
      [reads = uint64_t{0}, first](const FaultyDiskManager::Io& io) mutable {
        FaultyDiskManager::Fault fault;
        if (io.kind == FaultyDiskManager::Io::Kind::kRead && reads++ >= first) {
          fault.error = absl::ResourceExhaustedError("no memory");
        }
        return fault;
      });
}

TEST(StoreExceptionsTest, OneFromADiskIsAnErrorAndLosesNothing) {
  const Model before = Numbered(10, 700);
  Model after = before;
  after["long"].assign(9000, 'x');
  const StoreImage image = CrashedWith(before);
  for (int calls = 0, left = -1; left < 0 && !HasFailure(); ++calls) {
    SCOPED_TRACE(calls);
    left = calls;
    const auto pages = std::make_shared<ThrowingDisk>(image.pages, left);
    const auto log = std::make_shared<ThrowingDisk>(image.log, left);
    bool acknowledged = false;
    if (const auto store = Store::Open(pages, log, TinyOptions()); store.ok()) {
      const absl::Status status = (*store)->Put("long", after["long"]);
      acknowledged = status.ok();
      if (!acknowledged) {
        EXPECT_ERROR(status, kInternal, "on fire");
      }
      EXPECT_EQ((*store)->Stats().pinned, 0U);
    }
    const auto store = Must(TestDisks({pages->bytes(), log->bytes()}).Open());
    const bool happened = acknowledged || ContentsOf(*store) != before;
    ExpectHolds(*store, happened ? after : before);
  }
}

TEST(StoreExceptionsTest, OneFromADiskDoesNotLeaveASalvage) {
  const Model model = Numbered(10, 700);
  const StoreImage image = CrashedWith(model);
  for (int calls = 0, left = -1; left < 0 && !HasFailure(); ++calls) {
    SCOPED_TRACE(calls);
    left = calls;
    const auto copy = Must(TestDisks().Open());
    const auto report =
        SalvageStore(std::make_shared<ThrowingDisk>(image.pages, left),
                     std::make_shared<ThrowingDisk>(image.log, left), *copy);
    if (report.ok() && report->complete()) ExpectHolds(*copy, model);
  }
}

TEST(StoreExceptionsTest, ADiskWithoutMemoryIsNotTakenForADamagedOne) {
  const StoreImage image = CrashedWith(Numbered(10, 700));
  for (const auto disk : {&TestDisks::pages, &TestDisks::log}) {
    bool succeeded = false;
    for (uint64_t reads = 0; !succeeded && !HasFailure(); ++reads) {
      SCOPED_TRACE(reads);
      const TestDisks disks(image);
      StarveReadsFrom(*(disks.*disk), reads);
      const auto report =
          SalvageStore(disks.pages, disks.log, *Must(TestDisks().Open()));
      EXPECT_TRUE(report.ok() ? report->complete()
                              : absl::IsResourceExhausted(report.status()));
      StarveReadsFrom(*(disks.*disk), reads);
      const absl::Status opened = disks.Open().status();
      EXPECT_TRUE(opened.ok() || absl::IsResourceExhausted(opened)) << opened;
      succeeded = report.ok() && opened.ok();
    }
  }
}

TEST(StoreExceptionsTest, OneFromAVisitorReachesTheCaller) {
  const auto store = Must(TestDisks().Open());
  Model model = Numbered(300, 700);
  PutAll(*store, model);
  for (const int visits : {0, 150, 299}) {
    int left = visits;
    const auto visitor = [&](const Record&) {
      if (left-- == 0) throw std::runtime_error("enough");
      return true;
    };
    EXPECT_THROW(store->Scan("", visitor).IgnoreError(), std::runtime_error);
    ASSERT_OK(store->Put("long", model["long"].append(5000, 'x')));
    ExpectHolds(*store, model);
  }
  EXPECT_ERROR(
      store->Scan("", [](const Record&) -> bool { throw std::bad_alloc(); }),
      kResourceExhausted, "memory");
  EXPECT_OK(store->Close());
}

TEST(StoreExceptionsTest, OneFromASourceReachesTheCaller) {
  const TestDisks disks;
  auto store = Must(disks.Open());
  Model model = Numbered(200, 700);
  model["key000100"].assign(20'000, 'x');
  const auto load_and_throw = [&] {
    const auto source = [inner = SourceOf(model)] {
      absl::StatusOr<std::optional<Record>> record = inner();
      if (!*record) throw std::runtime_error("no end");
      return record;
    };
    EXPECT_THROW(store->Load(source).IgnoreError(), std::runtime_error);
  };
  load_and_throw();
  ExpectHolds(*store, {});

  // A store that is not empty keeps the records before the exception.
  ASSERT_OK(store->Put("key000000", "old"));
  load_and_throw();
  ExpectHolds(*store, model);
  ASSERT_OK(store->Sync());
  disks.Crash(std::move(store));
  ExpectHolds(*Must(disks.Open()), model);
}

TEST(StoreExceptionsTest, OneFromMakingTheReplacerIsAnError) {
  StoreOptions options = TinyOptions();
  options.pool.make_replacer = []() -> std::unique_ptr<Replacer> {
    throw std::runtime_error("no policy");
  };
  EXPECT_ERROR(TestDisks().Open(options), kInternal, "no policy");
}

}  // namespace
}  // namespace bpool
