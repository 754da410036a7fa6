// The `hit` suite: what a fetch costs when no disk is involved.

#include <memory>
#include <string>
#include <vector>

#include "bpool/bench/comparison.h"
#include "bpool/bench/hit/peers.h"
#include "bpool/bench/hit/workload.h"
#include "bpool/bufferpool/buffer_pool.h"

namespace bpool::bench {
namespace {

constexpr char kUnit[] = "Mops/s";
constexpr size_t kManyPages = 262'144;

struct LoadedPool {
  LoadedPool(const Workload& work, std::string_view policy)
      : pool(Must(BufferPool::Create(
            {.frames = work.frames, .policy = std::string(policy)}))),
        file(Must(pool->AttachFile(work.MakeFile()))) {}

  std::shared_ptr<BufferPool> pool;
  FileId file;
};

Contestant SharedGuards(const std::shared_ptr<const Workload>& work,
                        std::string_view policy) {
  const LoadedPool ours(*work, policy);
  return MakeReader(
      "bpool", work, ours.pool,
      [pool = ours.pool.get(), file = ours.file](PageNumber page) {
        const auto guard = pool->FetchShared({file, page});
        if (!guard.ok()) Die("a fetch failed");
        return FirstWord(guard->data());
      });
}

Contestant OptimisticReads(const std::shared_ptr<const Workload>& work) {
  const LoadedPool ours(*work, kDefaultPolicy);
  return MakeReader(
      "bpool", work, ours.pool,
      [pool = ours.pool.get(), file = ours.file](PageNumber page) {
        const auto look = pool->FetchOptimistic({file, page});
        if (!look.ok()) Die("a fetch failed");
        const uint64_t word = look->Read(FirstWord);
        if (!look->Validate()) Die("a page changed, though nobody writes");
        return word;
      });
}

// Needs pages that are numbered from 0 with no gaps.
Contestant BarePointer(const std::shared_ptr<const Workload>& work) {
  auto images = std::make_shared<internal::MemoryRegion>(work->MakeImages());
  return MakeReader("bare pointer", work, images,
                    [bytes = images->bytes()](PageNumber page) {
                      return FirstWord(bytes.subspan(page * kPageSize));
                    });
}

Case HitCase(std::string name, WorkloadShape shape, int threads = 1,
             std::string_view policy = kDefaultPolicy) {
  const auto set_up = [shape, policy] {
    const auto work = std::make_shared<const Workload>(shape);
    std::vector<Contestant> all = {SharedGuards(work, policy)};
#ifdef BPOOL_HAVE_ROCKSDB
    for (const Contestant& cache : RocksDbCaches(work)) all.push_back(cache);
#endif
    if (shape.pages_per_frame > 1) return all;
#ifdef BPOOL_HAVE_BERKELEY_DB
    all.push_back(BerkeleyDbMpool(work));
#endif
    if (shape.file_factor == 1) all.push_back(BarePointer(work));
    return all;
  };
  return {std::move(name), kUnit, set_up, threads};
}

std::vector<Contestant> OptimisticAndBare() {
  const auto work =
      std::make_shared<const Workload>(WorkloadShape{.pages = kManyPages});
  return {OptimisticReads(work), BarePointer(work)};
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
  constexpr WorkloadShape kUniform = {.pages = kManyPages};
  constexpr WorkloadShape kZipf = {.pages = kManyPages, .zipf = true};
  return {
      HitCase("hit-small", {.pages = 1024}),
      HitCase("hit-uniform", kUniform),
      HitCase("hit-zipf", kZipf),
      HitCase("hit-zipf-adaptive", kZipf, 1, "adaptive"),
      HitCase("hit-uniform-2t", kUniform, 2),
      HitCase("hit-zipf-2t", kZipf, 2),
      HitCase("hit-scattered", {.pages = kManyPages, .file_factor = 16}),
      HitCase("hit-churn-2t",
              {.pages = kManyPages, .zipf = true, .pages_per_frame = 4}, 2),
      {"optimistic", kUnit, OptimisticAndBare},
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
