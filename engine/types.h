// The limits, options and results of a Store.

#ifndef BPOOL_ENGINE_TYPES_H_
#define BPOOL_ENGINE_TYPES_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "bpool/bufferpool/options.h"
#include "bpool/storage/file_disk_manager.h"

namespace bpool {

inline constexpr size_t kMaxKeySize = 512;
inline constexpr size_t kMaxValueSize = size_t{16} << 20;

// The most puts and deletes in a batch, and the most bytes of keys and values.
inline constexpr size_t kMaxBatchWrites = 1'000'000;
inline constexpr size_t kMaxBatchBytes = size_t{256} << 20;

inline constexpr size_t kStorePageSize = 4096;
inline constexpr size_t kMinStoreFrames = 16;
inline constexpr uint64_t kMinLogBytes = uint64_t{64} << 10;

struct StoreOptions {
  OpenMode mode = OpenMode::kOpenOrCreate;

  // The store's own pool: at least kMinStoreFrames frames of kStorePageSize.
  BufferPoolOptions pool = {.frames = 16384};

  // The log never grows past this, and checkpoints keep it at about three
  // quarters of it. More means fewer writes of pages and a longer recovery.
  // From kMinLogBytes to 1 TiB.
  uint64_t log_bytes = uint64_t{256} << 20;
};

struct StoreWriteOptions {
  // Durable on return. Otherwise at the next Sync, durable write or Close.
  bool sync = true;

  // Without `sync`, a write is still handed to the operating system before it
  // returns, so only a crash of the machine can lose it. This lets it wait in
  // the process instead, which is quicker, but then a kill can lose it too.
  bool buffer = false;
};

struct Record {
  std::string_view key;
  std::string_view value;
};

// Returns whether to go on. The record is valid only during the call.
using RecordVisitor = absl::FunctionRef<bool(const Record&)>;

// Gives the next record, valid until the next call, or nothing at the end.
using RecordSource = std::function<absl::StatusOr<std::optional<Record>>()>;

// What Store::Verify has counted.
struct StoreSummary {
  uint64_t records = 0;
  uint64_t levels = 0;
  uint64_t tree_pages = 0;
  uint64_t overflow_pages = 0;
  uint64_t free_pages = 0;
};

// What SalvageStore has copied, and what it could not.
struct SalvageReport {
  // The keys from `from` up to, but not including, `to`. An empty `to` is no
  // bound.
  struct KeyRange {
    std::string from;
    std::string to;
  };

  // True if the copy has every record of the original, at its latest value.
  bool complete() const {
    return lost_ranges.empty() && lost_values.empty() && out_of_date.empty();
  }

  uint64_t records = 0;
  // Their leaves are gone. Of their records, the copy has only those that the
  // log held.
  std::vector<KeyRange> lost_ranges;
  // Keys that are left out, because a page of their long value is gone.
  std::vector<std::string> lost_values;
  // If not empty, says why recent writes may be missing. A record may then have
  // an older value, be absent, or be back after its deletion.
  std::string out_of_date;
};

}  // namespace bpool

#endif  // BPOOL_ENGINE_TYPES_H_
