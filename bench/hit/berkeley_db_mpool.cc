#include <db.h>

#include "bpool/bench/hit/peers.h"

namespace bpool::bench {
namespace {

void Check(int error) {
  if (error != 0) Die(db_strerror(error));
}

// A private, thread-safe environment with one file that never leaves memory.
class Mpool {
 public:
  explicit Mpool(const Workload& work) {
    // Its cache size includes its bookkeeping.
    const size_t bytes = work.pages.size() * kPageSize * 5 / 4;
    Check(db_env_create(&env_, 0));
    Check(env_->set_cachesize(env_, 0, static_cast<uint32_t>(bytes), 1));
    Check(env_->open(env_, nullptr,
                     DB_CREATE | DB_INIT_MPOOL | DB_PRIVATE | DB_THREAD, 0));
    Check(env_->memp_fcreate(env_, &file_, 0));
    Check(file_->set_flags(file_, DB_MPOOL_NOFILE, 1));
    Check(file_->open(file_, nullptr, DB_CREATE, 0, kPageSize));
    for (db_pgno_t page : work.pages) {
      std::byte* image = nullptr;
      Check(file_->get(file_, &page, nullptr, DB_MPOOL_CREATE | DB_MPOOL_DIRTY,
                       &image));
      work.FillPage(page, {image, kPageSize});
      Check(file_->put(file_, image, DB_PRIORITY_UNCHANGED, 0));
    }
  }
  Mpool(const Mpool&) = delete;
  Mpool& operator=(const Mpool&) = delete;
  ~Mpool() {
    file_->close(file_, 0);
    env_->close(env_, 0);
  }

  uint64_t Read(db_pgno_t page) const {
    std::byte* image = nullptr;
    Check(file_->get(file_, &page, nullptr, 0, &image));
    const uint64_t word = WordOf(page, {image, kPageSize});
    Check(file_->put(file_, image, DB_PRIORITY_UNCHANGED, 0));
    return word;
  }

 private:
  DB_ENV* env_ = nullptr;
  DB_MPOOLFILE* file_ = nullptr;
};

}  // namespace

Contestant BerkeleyDbMpool(const std::shared_ptr<const Workload>& work) {
  auto mpool = std::make_shared<Mpool>(*work);
  return MakeReader(
      "Berkeley DB mpool", work, mpool,
      [mpool = mpool.get()](PageNumber page) { return mpool->Read(page); });
}

}  // namespace bpool::bench
