#include "bpool/storage/page_file.h"

#include <filesystem>
#include <map>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "bpool/base/bytes.h"
#include "bpool/storage/internal/format/file_header.h"
#include "bpool/tests/storage/page_file_helpers.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

TEST(PageFileTest, KeepsPagesAndTheirLsnsAtEveryPageSize) {
  const TempDir dir;
  for (size_t size = kMinPageSize; size <= kMaxPageSize; size *= 2) {
    const std::string path = dir.Path(std::to_string(size));
    {
      const auto file = Must(PageFile::Open(path, {.page_size = size}));
      std::vector<std::byte> image(size);
      Fill(Payload(image), size);
      SetPageLsn(image, 77);
      ASSERT_OK(file->Write(Must(file->Allocate()), image));
    }
    const auto file = Must(PageFile::Open(path));
    ASSERT_EQ(file->page_size(), size);
    std::vector<std::byte> image(size);
    ASSERT_OK(file->Read(0, image));
    EXPECT_EQ(ValueOf(Payload(image)), size);
    EXPECT_EQ(GetPageLsn(image), 77);
  }
}

TEST(PageFileTest, RefusesBadOptionsBeforeCreatingAnything) {
  const TempDir dir;
  for (const size_t size : {0U, 512U, 3000U, 131'072U}) {
    EXPECT_ERROR(PageFile::Open(dir.Path("a"), {.page_size = size}),
                 kInvalidArgument, "page size");
  }
  EXPECT_ERROR(PageFile::Open(dir.Path("a"), {.journal_bytes = 0}),
               kInvalidArgument, "journal_bytes");
  EXPECT_FALSE(std::filesystem::exists(dir.Path("a")));
}

TEST(PageFileTest, SaysWhyAPageCannotBeUsed) {
  const auto file =
      Must(PageFile::Open(std::make_shared<MemoryDiskManager>("mem")));
  ASSERT_OK(file->Free(Must(file->Allocate())));
  EXPECT_ERROR(Get(*file, 0), kNotFound, "mem: page 0 is deleted");
  EXPECT_ERROR(Put(*file, 0, 1), kNotFound, "is deleted");
  EXPECT_ERROR(file->Free(0), kNotFound, "is deleted");
  EXPECT_ERROR(Get(*file, 1), kNotFound, "page 1 was never allocated");
  EXPECT_ERROR(file->Free(~PageNumber{0}), kNotFound, "never allocated");
  std::vector<std::byte> small(10);
  EXPECT_ERROR(file->Read(Must(file->Allocate()), small), kInvalidArgument,
               "4096 bytes, not 10");
}

TEST(PageFileTest, ASecondOpenerIsRefused) {
  const auto disk = std::make_shared<MemoryDiskManager>();
  auto first = Must(PageFile::Open(disk));
  EXPECT_ERROR(PageFile::Open(disk), kFailedPrecondition, "already open");
  first.reset();
  EXPECT_ERROR(PageFile::Open(disk, {.mode = OpenMode::kCreateNew}),
               kAlreadyExists, "not empty");
  EXPECT_OK(PageFile::Open(disk));
}

TEST(PageFileTest, LeavesAFileOfAnotherKindAlone) {
  const TempDir dir;
  for (const std::string& content :
       {std::string("hello\n"), std::string(100'000, 'x'),
        std::string(100'000, '\0')}) {
    EXPECT_ERROR(PageFile::Open(dir.Write("a", content)), kInvalidArgument,
                 "is not a bpool page file");
    EXPECT_EQ(dir.Read("a"), content);
  }
}

TEST(PageFileTest, LeavesAFileOfANewerFormatAlone) {
  const TempDir dir;
  ASSERT_OK(PageFile::Open(dir.Path("a")));
  std::string content = dir.Read("a");
  const auto header = std::as_writable_bytes(std::span(content));
  internal::StoreAt<uint32_t>(header, 8, 3);
  internal::StoreAt(header, 504, internal::Hash(header.first(504)));
  EXPECT_ERROR(PageFile::Open(dir.Write("a", content)), kFailedPrecondition,
               "newer format 3");
  EXPECT_EQ(dir.Read("a"), content);
}

TEST(PageFileTest, ReachesPastFourGibibytes) {
  const TempDir dir;
  constexpr PageNumber kFar = 70'000;
  {
    const auto file =
        Must(PageFile::Open(dir.Path("a"), {.page_size = kMaxPageSize}));
    while (Must(file->Allocate()) < kFar) {
    }
    ASSERT_OK(Put(*file, kFar, 5));
  }
  EXPECT_GT(std::filesystem::file_size(dir.Path("a")), uint64_t{1} << 32);
  const auto file = Must(PageFile::Open(dir.Path("a")));
  EXPECT_EQ(Must(Get(*file, kFar)), 5);
  EXPECT_EQ(Must(Get(*file, kFar - 65'536)), 0);
}

TEST(PageFileTest, AReadOnlyFileRefusesChanges) {
  const TempDir dir;
  ASSERT_OK(Must(PageFile::Open(dir.Path("a")))->Allocate());
  const std::string before = dir.Read("a");
  {
    const auto file =
        Must(PageFile::Open(dir.Path("a"), {.mode = OpenMode::kReadOnly}));
    EXPECT_EQ(Must(Get(*file, 0)), 0);
    EXPECT_ERROR(Put(*file, 0, 1), kFailedPrecondition, "read-only");
    EXPECT_ERROR(file->Allocate(), kFailedPrecondition, "read-only");
    EXPECT_ERROR(file->Free(0), kFailedPrecondition, "read-only");
  }
  EXPECT_EQ(dir.Read("a"), before);
}

// The pages in play lie on both sides of the boundary between two groups.
void CompareWithAMap(uint64_t seed) {
  constexpr PageNumber kFirst = 4000;
  std::mt19937_64 random(seed);
  const auto disk = std::make_shared<MemoryDiskManager>();
  const auto open = [&] {
    return Must(
        PageFile::Open(disk, {.torn_write_protection = random() % 4 != 0,
                              .page_size = 1024,
                              .journal_bytes = 8 * 1024}));
  };
  auto file = open();
  for (PageNumber page = 0; page < kFirst; ++page)
    ASSERT_OK(Put(*file, Must(file->Allocate()), 1));

  std::map<PageNumber, uint64_t> model;
  for (uint64_t step = 1; step < 3000; ++step) {
    const auto page = static_cast<PageNumber>(kFirst + random() % 70);
    const uint64_t action = random() % 100;
    ASSERT_EQ(file->IsAllocated(page), model.contains(page));
    if (action < 12) {
      PageNumber lowest = kFirst;
      while (model.contains(lowest)) ++lowest;
      ASSERT_EQ(Must(file->Allocate()), lowest);
      model[lowest] = 0;
    } else if (action < 14) {
      file.reset();
      file = open();
    } else if (!model.contains(page)) {
      EXPECT_TRUE(absl::IsNotFound(Get(*file, page).status()));
    } else if (action < 26) {
      ASSERT_OK(file->Free(page));
      model.erase(page);
    } else if (action < 65) {
      ASSERT_OK(Put(*file, page, model[page] = step));
    } else {
      ASSERT_EQ(Must(Get(*file, page)), model[page]);
    }
  }
}

TEST(PageFileTest, MatchesAMapAcrossReopenings) {
  for (uint64_t seed = 0; seed < 8; ++seed) {
    SCOPED_TRACE(seed);
    CompareWithAMap(seed);
  }
}

}  // namespace
}  // namespace bpool
