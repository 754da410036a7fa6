#include "bpool/lab/internal/trace/oracle_general.h"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <utility>

#include "absl/strings/str_cat.h"

namespace bpool::internal {
namespace {

constexpr size_t kRecordSize = 24;

struct Record {
  uint64_t time;
  uint64_t id;
  uint64_t size;
  int64_t next_use;
};

uint64_t LittleEndian(std::string_view bytes) {
  uint64_t value = 0;
  for (size_t i = 0; i < bytes.size(); ++i) {
    value |= uint64_t{static_cast<unsigned char>(bytes[i])} << (8 * i);
  }
  return value;
}

Record Decode(std::string_view bytes) {
  return {.time = LittleEndian(bytes.substr(0, 4)),
          .id = LittleEndian(bytes.substr(4, 8)),
          .size = LittleEndian(bytes.substr(12, 4)),
          .next_use = static_cast<int64_t>(LittleEndian(bytes.substr(16, 8)))};
}

class OracleGeneralTrace final : public Trace {
 public:
  OracleGeneralTrace(std::string file, Input input)
      : file_(std::move(file)), input_(std::move(input)) {}

  absl::Status Read(std::vector<Reference>& batch) override {
    batch.clear();
    while (batch.size() < kBatchSize) {
      if (input_.data().size() < kRecordSize &&
          input_.Fill().size() < kRecordSize) {
        return CheckEnd();
      }
      batch.push_back({.page = PageId(Decode(input_.data()).id)});
      input_.Consume(kRecordSize);
      ++records_;
    }
    return absl::OkStatus();
  }

 private:
  absl::Status CheckEnd() const {
    absl::Status cause = input_.status();
    if (cause.ok()) {
      if (input_.data().empty()) return cause;
      cause = absl::DataLossError(absl::StrCat("the record is cut short, at ",
                                               input_.data().size(), " of ",
                                               kRecordSize, " bytes"));
    }
    return {cause.code(), absl::StrCat(file_, ": record ", records_ + 1, ": ",
                                       cause.message())};
  }

  const std::string file_;
  Input input_;
  uint64_t records_ = 0;
};

}  // namespace

bool LooksLikeOracleGeneral(std::string_view head) {
  constexpr int64_t kLongestTrace = int64_t{1} << 40;
  const size_t records = std::min<size_t>(head.size() / kRecordSize, 256);
  uint64_t time = 0;
  bool has_sizes = false;
  for (size_t i = 0; i < records; ++i) {
    const Record record = Decode(head.substr(i * kRecordSize));
    const bool next_use_fits =
        record.next_use == std::numeric_limits<int64_t>::max() ||
        (record.next_use >= -1 && record.next_use < kLongestTrace);
    if (!next_use_fits || record.time < time) return false;
    time = record.time;
    has_sizes = has_sizes || record.size > 0;
  }
  return has_sizes;
}

std::unique_ptr<Trace> ReadOracleGeneral(std::string file, Input input) {
  return std::make_unique<OracleGeneralTrace>(std::move(file),
                                              std::move(input));
}

}  // namespace bpool::internal
