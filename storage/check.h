#ifndef BPOOL_STORAGE_CHECK_H_
#define BPOOL_STORAGE_CHECK_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "bpool/storage/disk_manager.h"

namespace bpool {

struct CheckSummary {
  size_t page_size = 0;
  uint64_t allocated_pages = 0;
  uint64_t damaged_pages = 0;
  uint64_t problems = 0;  // How many were reported, about pages or not.
  // Pages that a crash left in the journal. They are whole, and go home when
  // the file is next opened for writing.
  uint64_t journaled_pages = 0;
  // Sentences about what is no damage, but worth knowing, such as pages that
  // are smaller than the device's sectors.
  std::vector<std::string> warnings;
};

// Verifies the header, the allocation maps and every page, and changes nothing.
// Each problem goes to `report` as a sentence that names the file and the page;
// the pages past the end of a truncated file are one problem. An error means
// that the file cannot be opened at all.
absl::StatusOr<CheckSummary> CheckPageFile(
    const std::shared_ptr<DiskManager>& disk,
    absl::FunctionRef<void(const std::string& problem)> report);

}  // namespace bpool

#endif  // BPOOL_STORAGE_CHECK_H_
