#include <algorithm>
#include <filesystem>
#include <functional>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "bpool/engine/internal/format/node.h"
#include "bpool/engine/internal/pager/free_list.h"
#include "bpool/tests/engine/store_helpers.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

using internal::FreeList;
using internal::MutableBytes;

class StoreTest : public testing::Test {
 protected:
  // Changes a page behind the store's back, with a good checksum.
  void Tamper(PageNumber page, const std::function<void(MutableBytes)>& edit) {
    ASSERT_OK(store_->Close());
    const auto file = Must(PageFile::Open(disks_.pages));
    std::vector<std::byte> image(kStorePageSize);
    ASSERT_OK(file->Read(page, image));
    edit(std::span(image).first(internal::kPageBytes));
    ASSERT_OK(file->Write(page, image));
  }

  TestDisks disks_;
  std::unique_ptr<Store> store_ = Must(disks_.Open());
};

TEST_F(StoreTest, KeysAndValuesAreAnyBytes) {
  const Model model = {{"", "empty key"},
                       {std::string(1, '\0'), ""},
                       {std::string(2, '\0'), std::string(3, '\0')},
                       {"\x7F", "before"},
                       {"\x80", "after"},
                       {std::string(kMaxKeySize, '\xFF'), "longest"}};
  PutAll(*store_, model);
  ExpectHolds(*store_, model);
}

TEST_F(StoreTest, ValuesAroundEachBoundary) {
  Model model;
  for (const size_t size : {3004U, 3005U, 4064U, 4065U, 5024U, 5025U, 8128U}) {
    model[std::to_string(size)].assign(size, static_cast<char>(size));
    model[std::to_string(size)].back() = '.';
  }
  PutAll(*store_, model);
  ExpectHolds(*store_, model);
  EXPECT_EQ(Must(store_->Verify()).overflow_pages, 0U + 1 + 1 + 1 + 1 + 2 + 2);
}

TEST_F(StoreTest, GetManyGivesWhatGetsWould) {
  Model model = Numbered(3000);
  model["long"].assign(20'000, 'x');
  model[""] = "";
  PutAll(*store_, model);
  std::vector<std::string_view> keys = {"absent", "long", "", "long", "zz"};
  for (const auto& record : model) keys.push_back(record.first);
  std::shuffle(keys.begin(), keys.end(), std::mt19937(1));
  const auto values = Must(store_->GetMany(keys));
  ASSERT_EQ(values.size(), keys.size());
  for (size_t i = 0; i < keys.size(); ++i) {
    EXPECT_EQ(values[i], ValueIn(model, std::string(keys[i])));
  }
  EXPECT_TRUE(Must(store_->GetMany({})).empty());

  disks_.pages->FailAll(Io::Kind::kRead, absl::InternalError("bad"));
  EXPECT_ERROR(store_->GetMany(keys), kInternal, "bad");
  disks_.SetInjector(nullptr);
  const std::string long_key(kMaxKeySize + 1, 'k');
  keys[1] = long_key;
  EXPECT_ERROR(store_->GetMany(keys), kInvalidArgument, "key 2: the key has");
  EXPECT_EQ(store_->Stats().pinned, 0U);
}

TEST_F(StoreTest, AnUnsyncedWriteOutlivesAKillUnlessItIsBuffered) {
  Workload workload(1, 30);
  Model model;
  for (int i = 0; i < 60; ++i) {
    Write write = workload.NextOrBatch();
    write.options = kUnsynced;
    ASSERT_OK(write.ApplyTo(*store_));
    write.ApplyTo(model);
    ExpectHolds(*Must(TestDisks(disks_.Image()).Open()), model);
  }
  ASSERT_OK(store_->Checkpoint());
  ASSERT_OK(store_->Put("a", "1", kBuffered));
  ExpectHolds(*Must(TestDisks(disks_.Image()).Open()), model);
}

TEST_F(StoreTest, PastALimitNothingChanges) {
  ASSERT_OK(store_->Put("key", "old"));
  const std::string long_key(kMaxKeySize + 1, 'k');
  std::string value(kMaxValueSize + 1, 'v');
  EXPECT_ERROR(store_->Put("key", value), kInvalidArgument, "16 MiB");
  EXPECT_ERROR(store_->Put(long_key, ""), kInvalidArgument, "513 bytes");
  EXPECT_ERROR(store_->Get(long_key, value), kInvalidArgument, "limit is 512");
  EXPECT_ERROR(store_->Delete(long_key), kInvalidArgument, "limit is 512");
  ExpectHolds(*store_, {{"key", "old"}});
}

TEST(StoreExhaustiveTest, TheLargestValuePassesThroughTheSmallestLog) {
  std::string value;
  while (value.size() < kMaxValueSize) value += std::to_string(value.size());
  value.resize(kMaxValueSize);
  StoreOptions options = TinyOptions();
  options.log_bytes = kMinLogBytes;
  const TestDisks disks;
  std::unique_ptr<Store> store = Must(disks.Open(options));
  ASSERT_OK(store->Put("key", value));
  disks.Crash(std::move(store));
  ExpectHolds(*Must(disks.Open(options)), {{"key", value}});
  EXPECT_LE(Must(disks.log->Size()), kMinLogBytes);
}

TEST_F(StoreTest, DeletesFreePagesForReuse) {
  Model model = Numbered(1500);
  model["long"].assign(50'000, 'x');
  PutAll(*store_, model);
  const StoreSummary full = Must(store_->Verify());
  for (const auto& record : model) {
    ASSERT_TRUE(Must(store_->Delete(record.first, kUnsynced)));
  }
  const StoreSummary empty = Must(store_->Verify());
  EXPECT_EQ(empty.tree_pages, 1U);
  EXPECT_EQ(empty.free_pages, full.tree_pages + full.overflow_pages - 1);
  PutAll(*store_, model);
  const StoreSummary again = Must(store_->Verify());
  EXPECT_EQ(again.tree_pages, full.tree_pages);
  EXPECT_EQ(again.free_pages, 0U);
  EXPECT_LT(full.tree_pages, 50U) << "ascending keys fill their pages";
}

TEST_F(StoreTest, LoadBuildsTreesOfEveryHeight) {
  for (const uint64_t size : {0U, 1U, 7U, 8U, 9U, 40U, 600U}) {
    Workload workload(size, 1000);
    Model model;
    while (model.size() < size) model[workload.Key()] = workload.Value();
    const TestDisks disks;
    const auto store = Must(disks.Open());
    ASSERT_OK(store->Load(SourceOf(model)));
    ExpectHolds(*store, model);
  }
}

TEST_F(StoreTest, LoadAddsToAStoreWithRecords) {
  Model model = Numbered(200);
  ASSERT_OK(store_->Put("key000007", "replaced"));
  ASSERT_OK(store_->Put("other", "kept"));
  ASSERT_OK(store_->Load(SourceOf(model)));
  disks_.Crash(std::move(store_));
  model["other"] = "kept";
  ExpectHolds(*Must(disks_.Open()), model);
}

TEST_F(StoreTest, AnUnsortedLoadChangesNothing) {
  const Model model = Numbered(1000);
  const RecordSource sorted = SourceOf(model);
  EXPECT_ERROR(store_->Load([&]() -> std::optional<Record> {
    return Must(sorted()).value_or(Record{"key", ""});
  }),
               kInvalidArgument, "record 1001: its key is not greater");
  ExpectHolds(*store_, {});
  ASSERT_OK(store_->Load(SourceOf(model)));
  ExpectHolds(*store_, model);
  EXPECT_EQ(Must(store_->Verify()).free_pages, 0U);
}

TEST_F(StoreTest, AVisitorMayChangeTheTreeAheadOfTheScan) {
  const Model model = Numbered(1000);
  ASSERT_OK(store_->Load(SourceOf(model)));
  Model seen;
  ASSERT_OK(store_->Scan("", [&](const Record& record) {
    if (record.key.ends_with('+')) return true;
    const std::string ahead = absl::StrFormat("key%06d+", seen.size() + 100);
    EXPECT_TRUE(seen.emplace(record.key, record.value).second);
    EXPECT_OK(store_->Put(ahead, std::string(200, '+'), kUnsynced));
    EXPECT_OK(store_->Delete(record.key, kUnsynced));
    return true;
  }));
  EXPECT_TRUE(seen == model);
}

TEST_F(StoreTest, AFailedReadEndsAScanWithItsError) {
  ASSERT_OK(store_->Load(SourceOf(Numbered(2000))));
  EXPECT_ERROR(store_->Scan("",
                            [&](const Record& record) {
                              if (record.key != "key000500") return true;
                              disks_.pages->FailAll(Io::Kind::kRead,
                                                    absl::InternalError("bad"));
                              return true;
                            }),
               kInternal, "bad");
  EXPECT_EQ(store_->Stats().pinned, 0U);
  disks_.SetInjector(nullptr);
  ExpectHolds(*store_, Numbered(2000));
}

TEST_F(StoreTest, WritersThatWaitShareOneSync) {
  constexpr size_t kWriters = 8;
  std::atomic<int> syncs = 0;
  disks_.log->SetInjector([&](const Io& io) {
    if (io.kind == Io::Kind::kSync && syncs++ == 0) {
      EXPECT_TRUE(
          Eventually([&] { return ContentsOf(*store_).size() == kWriters; }));
    }
    return Fault{};
  });
  RunThreads(kWriters,
             [&](size_t i) { EXPECT_OK(store_->Put(std::to_string(i), "")); });
  disks_.SetInjector(nullptr);
  EXPECT_LE(syncs, 2);
}

TEST_F(StoreTest, VerifyFindsALeak) {
  ASSERT_OK(store_->Put("key", std::string(8000, 'x')));
  ASSERT_OK(store_->Delete("key"));
  Tamper(internal::kFreeListPage, [](MutableBytes page) {
    internal::StoreAt(page, 0, FreeList::State{.head = 4, .frontier = 5});
  });
  EXPECT_ERROR(Must(disks_.Open())->Verify(), kDataLoss, "page 3 is leaked");
}

TEST_F(StoreTest, VerifyFindsAPageUsedTwice) {
  ASSERT_OK(store_->Put("key", std::string(8000, 'x')));
  Tamper(internal::kFreeListPage, [](MutableBytes page) {
    internal::StoreAt(page, 0, FreeList::State{.head = 4, .frontier = 5});
  });
  EXPECT_ERROR(Must(disks_.Open())->Verify(), kDataLoss, "4 is used twice");
}

TEST_F(StoreTest, VerifyFindsKeysOutOfOrder) {
  ASSERT_OK(store_->Put("b", ""));
  Tamper(internal::kRootPage, [](MutableBytes page) {
    ASSERT_TRUE(internal::Node(page).Append("a", {}));
  });
  EXPECT_ERROR(Must(disks_.Open())->Verify(), kDataLoss, "out of order");
}

TEST_F(StoreTest, ACycleIsAnErrorAndNoHang) {
  PutAll(*store_, Numbered(100));
  Tamper(internal::kRootPage, [](MutableBytes page) {
    ASSERT_TRUE(
        internal::Node(page).Put("", {internal::Encoded(internal::kRootPage)}));
  });
  store_ = Must(disks_.Open());
  std::string value;
  EXPECT_ERROR(store_->Get("a", value), kDataLoss, "page 2");
  EXPECT_ERROR(store_->Put("a", ""), kDataLoss, "page 2");
  EXPECT_ERROR(store_->Verify(), kDataLoss, "page 2");
}

TEST_F(StoreTest, ANewerFormatIsRefused) {
  Tamper(internal::kHeaderPage,
         [](MutableBytes page) { page[8] = std::byte{3}; });
  EXPECT_ERROR(disks_.Open(), kFailedPrecondition, "format 3");
}

TEST(StoreGetTest, TheKeyMayLieInTheValue) {
  const std::unique_ptr<Store> store = Must(TestDisks().Open());
  const Model model = {{"key", std::string(5000, 'v')}};
  ASSERT_OK(store->Load(SourceOf(model)));
  std::string both = "key";
  EXPECT_TRUE(Must(store->Get(both, both)));
  EXPECT_EQ(both, model.at("key"));
}

TEST_F(StoreTest, RecoveryNeedsTheRightLog) {
  ASSERT_OK(store_->Put("key", "value"));
  disks_.Crash(std::move(store_));
  const TestDisks other;
  ASSERT_OK(other.Open());
  EXPECT_ERROR(Store::Open(disks_.pages, other.log), kDataLoss, "not the log");
  ExpectHolds(*Must(disks_.Open()), {{"key", "value"}});
}

TEST_F(StoreTest, AClosedStoreRefusesEverything) {
  ASSERT_OK(store_->Close());
  std::string value;
  EXPECT_ERROR(store_->Get("key", value), kFailedPrecondition, "closed");
  EXPECT_ERROR(store_->Put("key", ""), kFailedPrecondition, "closed");
  EXPECT_OK(store_->Close());
}

TEST(StoreFileTest, BadOptionsAndOtherFilesAreLeftAlone) {
  const TempDir dir;
  const std::string path = dir.Path("store");
  EXPECT_ERROR(Store::Open(path, {.pool = {.frames = 15}}), kInvalidArgument,
               "16 frames");
  EXPECT_ERROR(Store::Open(path, {.log_bytes = 1}), kInvalidArgument, "64 KiB");
  EXPECT_ERROR(Store::Open(path, {.mode = OpenMode::kOpenExisting}), kNotFound,
               path);
  EXPECT_TRUE(std::filesystem::is_empty(dir.Path("")));

  dir.Write("store-wal", "somebody's notes");
  EXPECT_ERROR(Store::Open(path), kFailedPrecondition, "not a store's log");
  EXPECT_EQ(dir.Read("store-wal"), "somebody's notes");

  auto pages = Must(PageFile::Open(dir.Path("pages")));
  for (int i = 0; i < 2; ++i) ASSERT_OK(pages->Allocate());
  pages.reset();
  EXPECT_ERROR(Store::Open(dir.Path("pages")), kInvalidArgument,
               "not a key-value store");
}

TEST(StoreFileTest, AClosedStoreIsOneFileThatReadersShare) {
  const TempDir dir;
  const std::string path = dir.Path("store");
  const auto writer = Must(Store::Open(path));
  EXPECT_ERROR(Store::Open(path), kFailedPrecondition, "already open");
  ASSERT_OK(writer->Put("key", "value", kUnsynced));
  ASSERT_OK(writer->Close());
  EXPECT_FALSE(std::filesystem::exists(path + "-wal"));

  const auto first = Must(Store::Open(path, {.mode = OpenMode::kReadOnly}));
  const auto second = Must(Store::Open(path, {.mode = OpenMode::kReadOnly}));
  EXPECT_ERROR(first->Put("key", ""), kFailedPrecondition, "reading only");
  ExpectHolds(*second, {{"key", "value"}});
}

}  // namespace
}  // namespace bpool
