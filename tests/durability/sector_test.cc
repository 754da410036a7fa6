// Page files of both formats, closed and crashed, against damage to each sector
// and a power cut at each I/O of their opening.

#include <memory>
#include <set>
#include <string>
#include <vector>

#include "bpool/storage/check.h"
#include "bpool/storage/internal/format/file_header.h"
#include "bpool/storage/whole_pages.h"
#include "bpool/tests/storage/page_file_helpers.h"
#include "bpool/tests/support/image_disk.h"

namespace bpool {
namespace {

constexpr PageNumber kStoredPages = 6;

// The parameter names a file of tests/fixtures/.
class StoredPagesTest : public testing::TestWithParam<const char*> {
 protected:
  // The value that the page had at its last write. Until the last sync it was
  // 100 + page.
  uint64_t Latest(PageNumber page) const {
    return (crashed_ && page >= 1 && page <= 3 ? 200 : 100) + page;
  }

  // Returns how many pages give an error. No other may be older than its sync.
  size_t CountUnreadable(PageFile& file) const {
    size_t errors = 0;
    for (PageNumber page = 0; page < kStoredPages; ++page) {
      const absl::StatusOr<uint64_t> value = Get(file, page);
      if (value.ok()) {
        EXPECT_THAT(*value, testing::AnyOf(100 + page, Latest(page)));
      } else {
        ++errors;
      }
    }
    return errors;
  }

  void ExpectLatest(PageFile& file) const {
    for (PageNumber page = 0; page < kStoredPages; ++page) {
      EXPECT_EQ(Must(Get(file, page)), Latest(page));
    }
  }

  const std::string bytes_ = ReadFixture(GetParam());
  const bool crashed_ = absl::StrContains(GetParam(), "crashed");
  const size_t first_home_ =
      internal::FileLayout(
          Must(internal::DecodeHeader(std::as_bytes(std::span(bytes_)), "")))
          .HomeOffset(0);
};

INSTANTIATE_TEST_SUITE_P(, StoredPagesTest,
                         testing::Values("pages1-closed.db",
                                         "pages1-crashed.db",
                                         "pages2-closed.db",
                                         "pages2-crashed.db"),
                         [](const auto& file) { return TestName(file.param); });

TEST_P(StoredPagesTest, DamageToASectorCostsAtMostItsOwnPage) {
  size_t errors = 0;
  for (size_t at = 0; at < bytes_.size(); at += ImageDisk::kSector) {
    for (const ImageDisk::Damage damage : ImageDisk::kAllDamage) {
      for (const OpenMode mode :
           {OpenMode::kReadOnly, OpenMode::kOpenExisting}) {
        SCOPED_TRACE(at);
        const auto file = PageFile::Open(
            ImageDisk::WithDamage(bytes_, at, damage, /*seed=*/at),
            {.mode = mode});
        ASSERT_OK(file);
        const size_t unreadable = CountUnreadable(**file);
        EXPECT_LE(unreadable, at < first_home_ ? 0 : 1);
        errors += unreadable;
      }
    }
  }
  // Both sectors of each page count, unless the journal has the page too.
  EXPECT_EQ(errors, (crashed_ ? 3 : 6) * 2 * 3 * 2);
}

// The page number and the checksum are a page's last eight bytes.
TEST_P(StoredPagesTest, NoFlippedBitRevivesARetiredSlot) {
  for (size_t end = 8192 + kTestPageSize; end <= bytes_.size();
       end += kTestPageSize) {
    // In a crashed file of format 1, the slot right after the live ones cannot
    // be told from one of them.
    if (GetParam() == std::string("pages1-crashed.db") &&
        end == 8192 + 4 * kTestPageSize) {
      continue;
    }
    for (size_t bit = 0; bit < 64; ++bit) {
      std::string damaged = bytes_;
      char& byte = damaged[end - 8 + bit / 8];
      byte = static_cast<char>(byte ^ (1 << bit % 8));
      const auto file =
          Must(PageFile::Open(std::make_shared<ImageDisk>(damaged)));
      ASSERT_EQ(Get(*file, 0).value_or(100), 100) << end << ", bit " << bit;
    }
  }
}

TEST_P(StoredPagesTest, ACutAtEachIoOfTheFirstWritersOpeningLosesNothing) {
  for (uint64_t seed = 0; seed < 8; ++seed) {
    for (uint64_t cut = 0;; ++cut) {
      const auto disk = std::make_shared<FaultyDiskManager>(
          std::make_shared<ImageDisk>(bytes_), FaultyDiskOptions{.seed = seed});
      disk->SetInjector(
          [cut](const Io& io) { return Fault{.cut_power = io.number == cut}; });
      PageFile::Open(disk).IgnoreError();
      const bool was_cut = !disk->has_power();
      disk->SetInjector(nullptr);
      disk->RestorePower();
      ExpectLatest(*Must(PageFile::Open(disk, {.mode = OpenMode::kReadOnly})));
      ExpectLatest(*Must(PageFile::Open(disk)));
      EXPECT_EQ(BytesOf(*disk)[8], 2) << "the format";
      if (!was_cut) break;
    }
  }
}

TEST_P(StoredPagesTest, ItOpensForWritingWhileNothingCanBeWritten) {
  const auto disk =
      std::make_shared<FaultyDiskManager>(std::make_shared<ImageDisk>(bytes_));
  disk->FailAll(Io::Kind::kWrite, absl::ResourceExhaustedError("full"));
  const auto file =
      Must(PageFile::Open(disk, {.torn_write_protection = false}));
  ExpectLatest(*file);
  EXPECT_ERROR(Put(*file, 1, 7), kResourceExhausted, "full");
  disk->SetInjector(nullptr);
  ASSERT_OK(Put(*file, 1, 7));
  EXPECT_EQ(Must(Get(*file, 1)), 7);
}

TEST_P(StoredPagesTest, ChangesInMemoryLeaveTheDiskAlone) {
  const auto disk = std::make_shared<ImageDisk>(bytes_);
  EXPECT_ERROR(PageFile::Open(disk, {.changes_in_memory = true}),
               kInvalidArgument, "kReadOnly");
  {
    const auto file = Must(PageFile::Open(
        disk, {.mode = OpenMode::kReadOnly, .changes_in_memory = true}));
    ASSERT_OK(Put(*file, Must(file->Allocate()), 8));
    ExpectLatest(*file);
    ASSERT_OK(Put(*file, 1, 7));
    ASSERT_OK(file->Sync());
    EXPECT_EQ(Must(Get(*file, 1)), 7);
    EXPECT_EQ(Must(Get(*file, kStoredPages)), 8);
  }
  EXPECT_EQ(disk->bytes(), bytes_);
}

TEST_P(StoredPagesTest, WholePagesAreFoundWithoutTheHeaders) {
  for (const bool headers_are_lost : {false, true}) {
    std::string bytes = bytes_;
    if (headers_are_lost) bytes.replace(0, 8192, 8192, '\0');
    ImageDisk disk(bytes);
    std::multiset<uint64_t> values;
    ASSERT_OK(FindWholePages(disk, kTestPageSize, [&](const WholePage& page) {
      values.insert(
          ValueOf(page.image.first(kTestPageSize - kPageTrailerSize)).value());
    }));
    std::multiset<uint64_t> expected = {100, 101, 102, 103, 104, 105};
    if (crashed_ && !headers_are_lost) expected.insert({201, 202, 203});
    EXPECT_EQ(values, expected);
  }
}

TEST(SectorTest, AWriterDoesNotGuessAMapThatCannotBeRead) {
  const auto disk = std::make_shared<FaultyDiskManager>(
      std::make_shared<ImageDisk>(ReadFixture("pages2-closed.db")));
  disk->SetInjector([](const Io& io) {
    return io.offset >= 8192 ? Fault{.error = absl::UnavailableError("EIO")}
                             : Fault{};
  });
  EXPECT_ERROR(PageFile::Open(disk), kUnavailable, "EIO");
  EXPECT_OK(PageFile::Open(disk, {.mode = OpenMode::kReadOnly}));
}

TEST(SectorTest, PagesSmallerThanSectorsAreReported) {
  for (const size_t page_size : {1024U, 4096U}) {
    const auto disk = std::make_shared<ImageDisk>("", /*sector_size=*/4096);
    const auto pool =
        Must(BufferPool::Create({.frames = 1, .page_size = page_size}));
    const absl::Status safety = pool->CheckCrashSafety(Must(pool->AttachFile(
        Must(PageFile::Open(disk, {.page_size = page_size})))));
    ASSERT_OK(pool->Close());
    const CheckSummary summary =
        Must(CheckPageFile(disk, [](const std::string&) {}));
    EXPECT_EQ(summary.problems, 0);
    if (page_size == 4096) {
      EXPECT_OK(safety);
      EXPECT_THAT(summary.warnings, testing::IsEmpty());
    } else {
      EXPECT_ERROR(safety, kFailedPrecondition, "sectors of 4096 bytes");
      EXPECT_THAT(summary.warnings, testing::ElementsAre(safety.message()));
    }
  }
}

TEST(SectorTest, AClosedFileIsShortAndOpensWithoutAWrite) {
  const auto disk =
      std::make_shared<FaultyDiskManager>(std::make_shared<ImageDisk>());
  {
    const auto file = Must(PageFile::Open(disk));
    ASSERT_OK(Put(*file, Must(file->Allocate()), 1));
    ASSERT_OK(Put(*file, 0, 2));
  }
  EXPECT_EQ(Must(disk->Size()), 36 * 1024);
  size_t bytes_read = 0;
  disk->SetInjector([&](const Io& io) {
    EXPECT_EQ(io.kind, Io::Kind::kRead);
    bytes_read += io.size;
    return Fault{};
  });
  EXPECT_OK(PageFile::Open(disk));
  EXPECT_EQ(bytes_read, 16 * 1024);
}

}  // namespace
}  // namespace bpool
