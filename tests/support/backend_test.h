#ifndef BPOOL_TESTS_SUPPORT_BACKEND_TEST_H_
#define BPOOL_TESTS_SUPPORT_BACKEND_TEST_H_

#include <memory>
#include <string>

#include "bpool/storage/file_disk_manager.h"
#include "bpool/tests/support/pool_fixture.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {

// Tests that run on a real file, once with each I/O back end.
class BackendTest : public testing::TestWithParam<IoBackend> {
 protected:
  void SetUp() override {
    const auto probe =
        FileDiskManager::Open(dir_.Path("probe"), OpenMode::kCreateNew, io());
    if (!probe.ok()) GTEST_SKIP() << probe.status();
  }

  FileIoOptions io() const { return {.backend = GetParam()}; }
  std::string path() const { return dir_.Path("file"); }
  std::shared_ptr<DiskManager> Disk() const {
    return Must(FileDiskManager::Open(path(), OpenMode::kOpenOrCreate, io()));
  }

  TempDir dir_;
};

inline auto BothBackends() {
  return testing::Values(IoBackend::kIoUring, IoBackend::kThreads);
}

inline std::string BackendName(
    const testing::TestParamInfo<IoBackend>& backend) {
  return backend.param == IoBackend::kIoUring ? "io_uring" : "threads";
}

}  // namespace bpool

#endif  // BPOOL_TESTS_SUPPORT_BACKEND_TEST_H_
