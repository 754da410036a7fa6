// A store in a process that forks, or has closed its standard descriptors.

#include <fcntl.h>
#include <unistd.h>

#include <memory>
#include <string>

#include "bpool/tests/engine/store_helpers.h"
#include "bpool/tests/support/child_process.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

TEST(StoreProcessTest, AChildCannotUseOrHarmItsParentsStore) {
  const TempDir dir;
  std::unique_ptr<Store> store = Must(Store::Open(dir.Path("store")));
  ASSERT_OK(store->Put("key", "value", kUnsynced));
  const auto files = [&] { return dir.Read("store") + dir.Read("store-wal"); };
  const std::string before = files();
  EXPECT_TRUE(SucceedsInChild([&] {
    std::string value;
    for (const absl::Status& status :
         {store->Get("key", value).status(), store->Put("key", ""),
          store->Delete("key").status(), store->Sync(), store->Checkpoint(),
          store->Scan("", [](const Record&) { return true; }),
          store->Verify().status(), store->Close()}) {
      EXPECT_ERROR(status, kFailedPrecondition, "forked child");
    }
    // The child's own files may get the numbers that the parent's had.
    const auto own = Must(Store::Open(dir.Path("own"), TinyOptions()));
    store.reset();
    EXPECT_OK(own->Put("own", "record"));
    EXPECT_OK(own->Close());
  }));
  EXPECT_EQ(files(), before);
  ExpectHolds(*store, {{"key", "value"}});
  ExpectHolds(*Must(Store::Open(dir.Path("own"))), {{"own", "record"}});
}

TEST(StoreProcessTest, NeitherFileTakesAClosedStandardDescriptor) {
  const TempDir dir;
  EXPECT_TRUE(SucceedsInChild([&] {
    for (int number = 0; number <= 2; ++number) close(number);
    const auto store = Must(Store::Open(dir.Path("store")));
    for (int number = 0; number <= 2; ++number) {
      EXPECT_LT(fcntl(number, F_GETFD), 0);
    }
  }));
}

}  // namespace
}  // namespace bpool
