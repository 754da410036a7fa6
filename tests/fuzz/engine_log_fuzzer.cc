// Writes arbitrary records with good checksums round the ring, damages the
// disk, then reads the log and applies what it finds. The reader must give a
// prefix of what was written, and all of it if nothing was damaged. A log
// that passes the check must have every record that has a mark after it.

#include <fuzzer/FuzzedDataProvider.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "bpool/engine/internal/format/node.h"
#include "bpool/engine/internal/log/log.h"
#include "bpool/engine/internal/log/log_check.h"
#include "bpool/engine/internal/log/log_reader.h"

namespace bpool::internal {
namespace {

constexpr LogGeneration kGeneration = {
    .salt = 7, .origin = kLogBlock, .capacity = 8 * kLogBlock};

// Changes in their encoded form, each with its record's LSN.
using Changes = std::vector<std::pair<Lsn, std::string>>;

void Require(bool condition) {
  if (!condition) std::abort();
}

// Much quicker to make than a MemoryDiskManager, which maps memory.
class StringDisk final : public DiskManager {
 public:
  std::string name() const override { return "log"; }
  absl::StatusOr<uint64_t> Size() override { return bytes_.size(); }
  absl::Status Read(uint64_t offset, MutableBytes buffer) override {
    std::ranges::copy(AsBytes(bytes_).subspan(offset, buffer.size()),
                      buffer.data());
    return absl::OkStatus();
  }
  absl::Status Write(uint64_t offset, Bytes data) override {
    bytes_.resize(std::max<size_t>(bytes_.size(), offset + data.size()));
    bytes_.replace(offset, data.size(), AsText(data));
    return absl::OkStatus();
  }
  absl::Status Sync() override { return absl::OkStatus(); }

 private:
  std::string bytes_;
};

std::string Encode(const Change& change) {
  std::vector<std::byte> bytes(Change::kHeaderSize + change.first.size() +
                               change.second.size());
  EncodeChange(change, bytes);
  return std::string(AsText(bytes));
}

// What a reader should find.
struct Written {
  void Add(Lsn lsn, Bytes body) {
    if (IsAllZero(body) || LogMark::Decode(body)) return;
    const size_t before = changes.size();
    while (!body.empty() && !malformed) {
      const std::optional<Change> change = DecodeChange(body);
      malformed = !change;
      if (change) changes.emplace_back(lsn, Encode(*change));
    }
    if (malformed) changes.resize(before);
  }

  Lsn start = kGeneration.origin;
  Changes changes;
  bool malformed = false;
};

Written WriteLog(FuzzedDataProvider& input, std::shared_ptr<DiskManager> disk) {
  Log log;
  Require(log.Start(std::move(disk), kGeneration).ok());
  Written written;
  for (int i = 0; i < 64 && input.ConsumeBool(); ++i) {
    const std::string body = input.ConsumeRandomLengthString(kMaxRecordBody);
    const absl::StatusOr<Lsn> lsn = log.Append(AsBytes(body));
    if (lsn.ok()) written.Add(*lsn, AsBytes(body));
    if (!lsn.ok() || input.ConsumeBool()) Require(log.SyncAll().ok());
    if (!lsn.ok()) {
      Require(Log::IsFull(lsn.status()));
      log.Release(log.durable());
      written = {.start = log.durable()};
    }
  }
  Require(log.SyncAll().ok());
  return written;
}

void Run(FuzzedDataProvider input) {
  const auto disk = std::make_shared<StringDisk>();
  const Written written = WriteLog(input, disk);
  const bool damaged = input.remaining_bytes() > 0;
  while (input.remaining_bytes() > 0) {
    const auto at =
        input.ConsumeIntegralInRange<uint64_t>(0, kGeneration.capacity);
    Require(disk->Write(at, AsBytes(input.ConsumeRandomLengthString())).ok());
  }

  const auto page = std::make_unique<PageBuffer>();
  Node::Format(*page, 0, {}, {});
  Changes read;
  const LogRing ring = {kGeneration};
  LogReader log = *LogReader::Open(*disk);
  const auto stop = log.WalkChanges(
      ring, written.start, [&](Lsn lsn, std::span<const Change> changes) {
        for (const Change& change : changes) {
          read.emplace_back(lsn, Encode(change));
          static_cast<void>(ApplyChange(change, *page));
        }
        return absl::OkStatus();
      });
  Require(stop.ok() || absl::IsDataLoss(stop.status()));
  Require(std::ranges::mismatch(read, written.changes).in1 == read.end());

  const absl::StatusOr<Lsn> end = FindEndOfLog(log, ring, written.start, 0);
  Require(end.ok() || absl::IsDataLoss(end.status()));
  Require(!end.ok() || FindProofOfSync(log, ring, written.start) <= *end);
  Require(damaged ||
          (read == written.changes && end.ok() != written.malformed));
}

}  // namespace
}  // namespace bpool::internal

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  bpool::internal::Run({data, size});
  return 0;
}
