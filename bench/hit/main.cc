// The `hit` suite: what a fetch costs when no disk is involved.

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "bpool/bench/comparison.h"
#include "bpool/bench/hit/direct_array.h"
#include "bpool/bench/hit/peers.h"
#include "bpool/bench/hit/workload.h"
#include "bpool/bufferpool/buffer_pool.h"
#include "bpool/storage/memory_disk_manager.h"

namespace bpool::bench {
namespace {

constexpr char kUnit[] = "Mops/s";
constexpr size_t kManyPages = 262'144;

using Work = std::shared_ptr<const Workload>;

// Each of its pages has evicted another, so frames are in no useful order.
struct LoadedPool {
  explicit LoadedPool(const Workload& work,
                      std::string_view policy = kDefaultPolicy,
                      bool advise = false)
      : pool(Must(BufferPool::Create({.frames = work.frames,
                                      .policy = std::string(policy),
                                      .advise = advise}))),
        file(Must(pool->AttachFile(work.MakeFile()))) {
    auto blanks = Must(PageFile::Open(std::make_shared<MemoryDiskManager>()));
    for (size_t i = 0; i < work.frames; ++i) Must(blanks->Allocate());
    const FileId other = Must(pool->AttachFile(std::move(blanks)));
    for (PageNumber page = 0; page < work.frames; ++page) {
      Must(pool->FetchShared({other, page}));
    }
    for (const PageNumber page : work.pages)
      Must(pool->FetchShared({file, page}));
    Must(pool->CloseFile(other));
  }

  std::shared_ptr<BufferPool> pool;
  FileId file;
};

Contestant SharedGuards(const Work& work, std::string_view policy,
                        bool advise = false, std::string name = "bpool") {
  const LoadedPool ours(*work, policy, advise);
  return MakeReader(
      std::move(name), work, ours.pool,
      [pool = ours.pool.get(), file = ours.file](PageNumber page) {
        const auto guard = pool->FetchShared({file, page});
        if (!guard.ok()) Die("a fetch failed");
        return WordOf(page, guard->data());
      });
}

template <uint64_t (DirectArray::View::*kRead)(PageNumber) const>
Contestant Direct(const Work& work, std::string name = "direct array") {
  const auto array = std::make_shared<DirectArray>(*work);
  return MakeReader(
      std::move(name), work, array,
      [view = array->view()](PageNumber page) { return (view.*kRead)(page); });
}

enum class Peers : uint8_t { kDirectArray, kCaches, kAll };

Case HitCase(std::string name, WorkloadShape shape, Peers peers,
             int threads = 1, std::string_view policy = kDefaultPolicy) {
  const auto set_up = [shape, peers, policy] {
    const auto work = std::make_shared<const Workload>(shape);
    std::vector<Contestant> all = {SharedGuards(work, policy)};
    if (peers != Peers::kCaches) {
      all.push_back(Direct<&DirectArray::View::ReadShared>(work));
    }
    if (peers == Peers::kDirectArray) return all;
#ifdef BPOOL_HAVE_ROCKSDB
    for (const Contestant& cache : RocksDbCaches(work)) all.push_back(cache);
#endif
#ifdef BPOOL_HAVE_BERKELEY_DB
    if (peers == Peers::kAll) all.push_back(BerkeleyDbMpool(work));
#endif
    return all;
  };
  return {std::move(name), kUnit, set_up, threads};
}

Case AdviceCase(std::string name, WorkloadShape shape) {
  const auto set_up = [shape] {
    const auto work = std::make_shared<const Workload>(shape);
    return std::vector{SharedGuards(work, kDefaultPolicy, /*advise=*/true),
                       SharedGuards(work, kDefaultPolicy, /*advise=*/false,
                                    "bpool without advice")};
  };
  return {std::move(name), kUnit, set_up};
}

Work UniformWork() {
  return std::make_shared<const Workload>(WorkloadShape{.pages = kManyPages});
}

std::vector<Contestant> ExclusiveHits() {
  const Work work = UniformWork();
  const LoadedPool ours(*work);
  const auto rewrite = [pool = ours.pool.get(),
                        file = ours.file](PageNumber page) {
    const auto guard = pool->FetchExclusive({file, page});
    if (!guard.ok()) Die("a fetch failed");
    return RewriteWord(page, guard->mutable_data());
  };
  return {MakeReader("bpool", work, ours.pool, rewrite),
          Direct<&DirectArray::View::Rewrite<false>>(work),
          Direct<&DirectArray::View::Rewrite<true>>(
              work, "direct array with a store to release")};
}

std::vector<Contestant> OptimisticHits() {
  const Work work = UniformWork();
  const LoadedPool ours(*work);
  const auto look_at = [pool = ours.pool.get(),
                        file = ours.file](PageNumber page) {
    const auto look = pool->FetchOptimistic({file, page});
    if (!look.ok()) Die("a fetch failed");
    const uint64_t word =
        look->Read([page](auto data) { return WordOf(page, data); });
    if (!look->Validate()) Die("a page changed, though nobody writes");
    return word;
  };
  return {MakeReader("bpool", work, ours.pool, look_at),
          Direct<&DirectArray::View::ReadOptimistic>(work)};
}

template <bool kGiveOffsets>
std::vector<Contestant> BatchedHits() {
  const Work work = UniformWork();
  const LoadedPool ours(*work);
  const auto read_all = [pool = ours.pool.get(),
                         file = ours.file](std::span<const PageNumber> pages) {
    std::array<PageId, 64> batch;
    std::array<uint16_t, batch.size()> offsets;
    uint64_t sum = 0;
    for (; !pages.empty(); pages = pages.subspan(batch.size())) {
      for (size_t i = 0; i < batch.size(); ++i) {
        batch[i] = {file, pages[i]};
        offsets[i] = static_cast<uint16_t>(WordOffset(pages[i]));
      }
      const auto add = [&](size_t index, const SharedGuard& guard) {
        sum += WordOf(pages[index], guard.data());
      };
      Must(pool->FetchMany(
          batch, add, {},
          std::span(offsets).first(kGiveOffsets ? batch.size() : 0)));
    }
    return sum;
  };
  return {MakeReader("bpool", work, ours.pool, read_all),
          Direct<&DirectArray::View::ReadShared>(work)};
}

Case MemoryCase(std::string name, size_t frames, size_t pages_per_frame) {
  const auto measure = [=](double (*overhead)(size_t, size_t)) {
    return [=](benchmark::State& state) {
      for (auto iteration : state) {
        SetFigure(state, overhead(frames, frames * pages_per_frame));
      }
    };
  };
  const auto set_up = [measure] {
    std::vector<Contestant> all = {{"bpool", measure(OurOverhead)}};
#ifdef BPOOL_HAVE_ROCKSDB
    all.push_back(
        {"RocksDB HyperClockCache", measure(HyperClockCacheOverhead)});
#endif
    return all;
  };
  return {.name = std::move(name),
          .unit = "bytes/frame",
          .set_up = set_up,
          .iterations = 1,
          .lower_is_better = true};
}

std::vector<Case> Cases() {
  using enum Peers;
  constexpr WorkloadShape kUniform = {.pages = kManyPages};
  constexpr WorkloadShape kZipf = {.pages = kManyPages, .zipf = true};
  return {
      HitCase("hit-small", {.pages = 1024}, kAll),
      HitCase("hit-uniform", kUniform, kAll),
      HitCase("hit-zipf", kZipf, kAll),
      HitCase("hit-zipf-adaptive", kZipf, kDirectArray, 1, "adaptive"),
      HitCase("hit-uniform-2t", kUniform, kAll, 2),
      HitCase("hit-zipf-2t", kZipf, kAll, 2),
      HitCase("hit-scattered", {.pages = kManyPages, .file_factor = 16},
              kDirectArray),
      HitCase("hit-chain", {.pages = kManyPages, .chain = true}, kDirectArray),
      HitCase("hit-churn-2t",
              {.pages = kManyPages, .zipf = true, .pages_per_frame = 4},
              kCaches, 2),
      AdviceCase("hit-advise-small", {.pages = 1024}),
      AdviceCase("hit-advise-zipf", kZipf),
      {"hit-exclusive", kUnit, ExclusiveHits},
      {"hit-batch", kUnit, BatchedHits<true>},
      {"hit-batch-no-offsets", kUnit, BatchedHits<false>},
      {"optimistic", kUnit, OptimisticHits},
      {"replacer-lru", kUnit, LruReplacers},
      MemoryCase("memory", kManyPages, 2),
      MemoryCase("memory-10x-pages", kManyPages, 20),
      MemoryCase("memory-10x-frames", 10 * kManyPages, 2),
  };
}

}  // namespace
}  // namespace bpool::bench

int main(int argc, char** argv) {
  return bpool::bench::RunSuite(argc, argv, bpool::bench::Cases());
}
