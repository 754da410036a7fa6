#include "bpool/lab/internal/run/replay.h"

#include <algorithm>
#include <chrono>
#include <span>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/run/page_content.h"
#include "bpool/lab/internal/support/parallel.h"
#include "bpool/storage/page_file.h"

namespace bpool::internal {
namespace {

// Short enough that threads keep roughly to the trace's order.
constexpr size_t kRequestsPerTurn = 64;

// With more threads than frames, a fetch has to wait for another's to end.
constexpr absl::Duration kWaitForFrame = absl::Minutes(1);

}  // namespace

absl::StatusOr<Replayer> Replayer::Create(StoredTrace trace,
                                          std::shared_ptr<DiskManager> disk,
                                          size_t page_size,
                                          const ProgressCallback& progress) {
  BPOOL_RETURN_IF_ERROR(
      MakePageFile(disk, page_size, trace.pages().size(), progress));
  return Replayer(std::move(trace), std::move(disk), page_size);
}

Replayer::Replayer(StoredTrace trace, std::shared_ptr<DiskManager> disk,
                   size_t page_size)
    : trace_(std::move(trace)),
      disk_(std::move(disk)),
      page_size_(page_size),
      versions_(trace_.pages().size()) {
  numbers_.reserve(versions_.size());
  for (const PageId page : trace_.pages()) {
    numbers_.emplace(page, static_cast<PageNumber>(numbers_.size()));
  }
}

absl::StatusOr<ReplayResult> Replayer::Replay(const ReplayOptions& options) {
  BufferPoolOptions pool_options = options.pool;
  pool_options.page_size = page_size_;
  BPOOL_ASSIGN_OR_RETURN(const std::unique_ptr<BufferPool> pool,
                         BufferPool::Create(pool_options));
  BPOOL_ASSIGN_OR_RETURN(
      std::unique_ptr<PageFile> page_file,
      PageFile::Open(disk_, {.mode = OpenMode::kOpenExisting}));
  BPOOL_ASSIGN_OR_RETURN(const FileId file,
                         pool->AttachFile(std::move(page_file)));

  ReplayResult result;
  const std::thread::id caller = std::this_thread::get_id();
  const auto serve_batch = [&](std::span<const Reference> batch) {
    const auto take_turn = [&](size_t turn) -> absl::Status {
      const size_t first = turn * kRequestsPerTurn;
      const size_t end = std::min(first + kRequestsPerTurn, batch.size());
      for (size_t i = first; i < end; ++i) {
        BPOOL_RETURN_IF_ERROR(Serve(batch[i], *pool, file));
      }
      if (options.progress && std::this_thread::get_id() == caller) {
        options.progress(result.counts.requests + end);
      }
      return absl::OkStatus();
    };
    const auto start = std::chrono::steady_clock::now();
    absl::Status status = ParallelFor((batch.size() - 1) / kRequestsPerTurn + 1,
                                      options.threads, take_turn);
    result.elapsed +=
        absl::FromChrono(std::chrono::steady_clock::now() - start);
    result.counts.requests += batch.size();
    return status;
  };
  BPOOL_RETURN_IF_ERROR(trace_.Open()->ForEachBatch(serve_batch));

  result.stats = pool->Stats();
  result.advice = pool->Advice();
  result.counts.misses = result.stats.misses;
  result.counts.write_backs = result.stats.writes;
  BPOOL_RETURN_IF_ERROR(pool->Close());
  return result;
}

absl::Status Replayer::Serve(const Reference& reference, BufferPool& pool,
                             FileId file) {
  const auto found = numbers_.find(reference.page);
  if (found == numbers_.end()) {
    return absl::DataLossError("the temporary copy of the trace is damaged");
  }
  const PageNumber number = found->second;
  uint32_t& version = versions_[number];
  const auto check = [&](std::span<const std::byte> data) {
    if (PageContent(number, version).Matches(data)) return absl::OkStatus();
    return absl::DataLossError(absl::StrCat(
        disk_->name(), ": page ", number,
        " does not hold what was last written to it (version ", version, ")"));
  };

  const PageId page(file, number);
  const FetchOptions fetch = {.wait = kWaitForFrame, .hint = reference.hint};
  if (!reference.is_write) {
    BPOOL_ASSIGN_OR_RETURN(const SharedGuard guard,
                           pool.FetchShared(page, fetch));
    return check(guard.data());
  }
  BPOOL_ASSIGN_OR_RETURN(const ExclusiveGuard guard,
                         pool.FetchExclusive(page, fetch));
  BPOOL_RETURN_IF_ERROR(check(guard.data()));
  PageContent(number, ++version).WriteTo(guard.mutable_data());
  return absl::OkStatus();
}

}  // namespace bpool::internal
