#include <array>

#include "bpool/bench/hit/peers.h"
#include "rocksdb/cache.h"

namespace bpool::bench {
namespace {

// HyperClockCache takes keys of 16 bytes and no others.
class Key {
 public:
  explicit Key(PageNumber page) : words_{1, page} {}
  rocksdb::Slice slice() const {
    return {reinterpret_cast<const char*>(words_.data()), sizeof words_};
  }

 private:
  std::array<uint64_t, 2> words_;
};

std::shared_ptr<const void> Both(const std::shared_ptr<void>& a,
                                 const std::shared_ptr<void>& b) {
  return std::make_shared<std::array<std::shared_ptr<void>, 2>>(
      std::array{a, b});
}

void KeepValue(const rocksdb::Slice& /*key*/, void* /*value*/) {}

std::shared_ptr<rocksdb::Cache> HyperClockCache(size_t capacity) {
  rocksdb::HyperClockCacheOptions options(capacity, kPageSize);
  options.metadata_charge_policy = rocksdb::kDontChargeCacheMetadata;
  return options.MakeSharedCache();
}

uint64_t ReadAndRelease(PageNumber page, rocksdb::Cache& cache,
                        rocksdb::Cache::Handle* handle) {
  const uint64_t word =
      WordOf(page, {static_cast<std::byte*>(cache.Value(handle)), kPageSize});
  cache.Release(handle);
  return word;
}

Contestant AllResident(const char* name,
                       const std::shared_ptr<const Workload>& work,
                       const std::shared_ptr<rocksdb::Cache>& cache) {
  auto images = std::make_shared<internal::MemoryRegion>(work->MakeImages());
  for (size_t i = 0; i < work->pages.size(); ++i) {
    const rocksdb::Status status =
        cache->Insert(Key(work->pages[i]).slice(),
                      &images->bytes()[i * kPageSize], kPageSize, KeepValue);
    if (!status.ok()) Die(status.ToString());
  }
  return MakeReader(
      name, work, Both(cache, images), [cache = cache.get()](PageNumber page) {
        rocksdb::Cache::Handle* const handle = cache->Lookup(Key(page).slice());
        if (handle == nullptr) Die("RocksDB evicted a page");
        return ReadAndRelease(page, *cache, handle);
      });
}

// A miss reads through the same PageFile code as the pool's.
Contestant Churning(const char* name,
                    const std::shared_ptr<const Workload>& work,
                    const std::shared_ptr<rocksdb::Cache>& cache) {
  const std::shared_ptr<PageFile> file = work->MakeFile();
  return MakeReader(name, work, Both(cache, file),
                    [cache = cache.get(), file = file.get()](PageNumber page) {
                      const Key key(page);
                      rocksdb::Cache::Handle* handle =
                          cache->Lookup(key.slice());
                      if (handle == nullptr) {
                        auto* const image = new std::byte[kPageSize];
                        Must(file->Read(page, {image, kPageSize}));
                        const rocksdb::Status status = cache->Insert(
                            key.slice(), image, kPageSize,
                            [](const rocksdb::Slice&, void* value) {
                              delete[] static_cast<std::byte*>(value);
                            },
                            &handle);
                        if (!status.ok()) Die(status.ToString());
                      }
                      return ReadAndRelease(page, *cache, handle);
                    });
}

}  // namespace

double HyperClockCacheOverhead(size_t frames, size_t pages) {
  const double before = ResidentBytes();
  const auto cache = HyperClockCache(frames * kPageSize);
  for (PageNumber page = 0; page < pages; ++page) {
    const rocksdb::Status status =
        cache->Insert(Key(page).slice(), nullptr, kPageSize, KeepValue);
    if (!status.ok()) Die(status.ToString());
  }
  return (ResidentBytes() - before) / static_cast<double>(frames);
}

std::vector<Contestant> RocksDbCaches(
    const std::shared_ptr<const Workload>& work) {
  const bool all_fit = work->frames == work->pages.size();
  // Shards fill unevenly, so holding every page takes some slack. Bookkeeping
  // is not charged, as the pool's is not.
  const size_t capacity = work->frames * kPageSize * (all_fit ? 5 : 4) / 4;
  rocksdb::LRUCacheOptions lru;
  lru.capacity = capacity;
  lru.metadata_charge_policy = rocksdb::kDontChargeCacheMetadata;

  const auto make = all_fit ? AllResident : Churning;
  return {make("RocksDB HyperClockCache", work, HyperClockCache(capacity)),
          make("RocksDB LRUCache", work, rocksdb::NewLRUCache(lru))};
}

}  // namespace bpool::bench
