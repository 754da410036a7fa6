#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/bufferpool/scan.h"
#include "bpool/storage/check.h"
#include "bpool/storage/internal/format/file_header.h"
#include "bpool/tests/storage/page_file_helpers.h"
#include "bpool/tests/support/backend_test.h"
#include "bpool/tests/support/image_disk.h"

namespace bpool {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// The layout of the fixture below, which tests/fixtures/README.md describes.
constexpr size_t kPage = 1024;
constexpr size_t kMapsAt = 8192 + 2 * kPage;
constexpr size_t HomeOf(size_t page) { return kMapsAt + (2 + page) * kPage; }

std::string Fixture() { return ReadFixture("pages1-all-states.db"); }

class DamageTest : public BackendTest {
 protected:
  std::vector<std::string> Check(const std::string& content) const {
    dir_.Write("file", content);
    std::vector<std::string> problems;
    Must(CheckPageFile(Disk(), [&](const std::string& problem) {
      problems.push_back(problem);
    }));
    EXPECT_EQ(dir_.Read("file"), content);
    return problems;
  }

  // Scans the file through a pool. Returns the errors by page, and checks that
  // the other pages are right.
  std::map<PageNumber, std::string> Errors(const std::string& content) const {
    dir_.Write("file", content);
    const auto pool =
        Must(BufferPool::Create({.frames = 64, .page_size = kPage}));
    const FileId file = Must(pool->AttachFile(Must(PageFile::Open(Disk()))));
    std::map<PageNumber, std::string> errors;
    Scan scan(*pool, file);
    for (const PageNumber page : {0U, 1U, 3U, 4U, 5U}) {
      const auto guard = scan.Next();
      if (guard.ok()) {
        EXPECT_EQ(ValueOf(guard->data()), page == 4 ? 0 : 100 + page);
        EXPECT_EQ(guard->lsn(), page == 4 ? 0 : 200 + page);
      } else {
        EXPECT_ERROR(guard, kDataLoss,
                     absl::StrCat(path(), ": page ", page, " is"));
        errors[page] = std::string(guard.status().message());
      }
    }
    EXPECT_TRUE(scan.done());
    EXPECT_EQ(Must(pool->NewPage(file)).id().number(), 2);
    EXPECT_EQ(Must(pool->NewPage(file)).id().number(), 6);
    return errors;
  }

  void ExpectOnly(const std::string& content, PageNumber page,
                  const std::string& cause) const {
    EXPECT_THAT(Errors(content),
                ElementsAre(testing::Pair(page, HasSubstr(cause))));
    EXPECT_THAT(Check(content),
                ElementsAre(testing::AllOf(
                    HasSubstr(absl::StrCat("page ", page)), HasSubstr(cause))));
  }

  std::string content_ = Fixture();
};

INSTANTIATE_TEST_SUITE_P(, DamageTest, BothBackends(), BackendName);

TEST_P(DamageTest, AFileOfFormat1ReadsWhole) {
  ASSERT_EQ(content_.size(), HomeOf(6));
  EXPECT_THAT(Check(content_), IsEmpty());
  EXPECT_THAT(Errors(content_), IsEmpty());
}

TEST_P(DamageTest, AFlippedBit) {
  // In the data, the LSN, the page number and the checksum.
  for (const size_t at : {0U, 1007U, 1008U, 1016U, 1023U}) {
    std::string damaged = content_;
    damaged[HomeOf(3) + at] ^= 4;
    ExpectOnly(damaged, 3, "checksum mismatch");
  }
}

TEST_P(DamageTest, APageInTheWrongPlace) {
  content_.replace(HomeOf(3), kPage, Fixture(), HomeOf(1), kPage);
  ExpectOnly(content_, 3, "the content of page 1");
}

TEST_P(DamageTest, TheSamePageOfAnotherFile) {
  {
    const auto other = Must(PageFile::Open(
        dir_.Path("other"), {.page_size = kPage, .journal_bytes = 2 * kPage}));
    ASSERT_OK(Put(*other, Must(other->Allocate()), 100));
  }
  content_.replace(HomeOf(0), kPage, dir_.Read("other"), HomeOf(0), kPage);
  ExpectOnly(content_, 0, "checksum mismatch");
}

TEST_P(DamageTest, ATruncatedFile) {
  for (const size_t left : {0U, 1U, 512U}) {
    ExpectOnly(content_.substr(0, HomeOf(5) + left), 5,
               "the file is truncated");
  }
}

TEST_P(DamageTest, EveryBlockZeroedAndTornInTurn) {
  for (size_t at = 0; at < content_.size(); at += kPage) {
    for (const bool zero : {true, false}) {
      SCOPED_TRACE(at);
      std::string damaged = content_;
      damaged.replace(at, zero ? kPage : kPage / 2, zero ? kPage : kPage / 2,
                      zero ? '\0' : 'x');
      const size_t page = (at - HomeOf(0)) / kPage;
      if (at >= HomeOf(0) && page != 2 && page != 4) {
        ExpectOnly(damaged, static_cast<PageNumber>(page),
                   zero ? "reads as zeros" : "checksum mismatch");
        continue;
      }
      const bool is_a_copy =
          at == 0 || at == 4096 || at == kMapsAt || at == kMapsAt + kPage;
      EXPECT_EQ(Check(damaged).size(), is_a_copy ? 1 : 0);
      EXPECT_THAT(Errors(damaged), IsEmpty());
      EXPECT_THAT(Check(dir_.Read("file")),
                  IsEmpty());  // It has been repaired.
    }
  }
}

TEST_P(DamageTest, WithBothMapsLostNoPageIsHandedOutAgain) {
  content_.replace(kMapsAt, 2 * kPage, 2 * kPage, '\0');
  EXPECT_THAT(Check(content_),
              testing::Contains(HasSubstr("both copies are damaged")));
  const auto file = Must(PageFile::Open(Disk()));
  EXPECT_EQ(Must(Get(*file, 5)), 105);
  EXPECT_EQ(Must(file->Allocate()), 6);
}

TEST_P(DamageTest, WithBothHeadersLostTheFileIsLeftAlone) {
  content_[20] ^= 1;
  content_[4096 + 20] ^= 1;
  dir_.Write("file", content_);
  EXPECT_ERROR(PageFile::Open(Disk()), kDataLoss, "the header is damaged");
  EXPECT_EQ(dir_.Read("file"), content_);
}

TEST_P(DamageTest, AHeaderThatClaimsAbsurdSizes) {
  const auto claim = [&](const internal::FileHeader& header) {
    std::string block(internal::kHeaderSize, '\0');
    internal::EncodeHeader(header, std::as_writable_bytes(std::span(block)));
    return block + block;
  };
  for (const internal::FileHeader& header :
       {internal::FileHeader{.page_size = 1U << 30, .journal_slots = 1},
        {.page_size = 0, .journal_slots = 1},
        {.page_size = 1024, .journal_slots = ~0U},
        {.page_size = 1024,
        .journal_slots = 1,
        .page_count = uint64_t{1} << 60}}) {
    dir_.Write("file", claim(header));
    EXPECT_ERROR(PageFile::Open(Disk()), kDataLoss, "impossible sizes");
  }
  // This one could be a very large file that was cut short.
  EXPECT_THAT(Check(claim({.page_size = 1024,
                           .journal_slots = 1,
                           .page_count = 4'000'000'000})),
              ElementsAre(HasSubstr("allocation map"),
                          HasSubstr("4000000000 of the pages")));
}

}  // namespace
}  // namespace bpool
