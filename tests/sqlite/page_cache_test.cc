#include <algorithm>
#include <cstring>
#include <map>
#include <random>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/tests/sqlite/sqlite_helpers.h"
#include "bpool/tests/support/temp_dir.h"

namespace bpool {
namespace {

// Passes calls on to a policy, and checks that they keep the contract.
class WatchedReplacer final : public Replacer {
 public:
  // Of the newest one.
  static inline std::string policy;
  static inline size_t capacity = 0;
  static inline bool lies = false;  // It then always chooses frame 0.
  // Unless 0, every so many calls throw, and so does the making of one.
  static inline uint64_t throws_every = 0;
  static inline uint64_t calls = 0;

  // Returns the policy string for a watched `watched`.
  static std::string Around(const std::string& watched, bool lying = false) {
    static const absl::Status registered = RegisterReplacer(
        "test-watched",
        [](Spec&) { return std::make_unique<WatchedReplacer>(); });
    EXPECT_OK(registered);
    policy = watched;
    lies = lying;
    throws_every = 0;
    return "test-watched";
  }

  WatchedReplacer() { CountCall(); }
  ~WatchedReplacer() override { capacity = 0; }

  void SetCapacity(size_t frames) override {
    CountCall();
    EXPECT_GT(frames, 0);
    capacity = frames;
    largest_ = std::max(largest_, frames);
    inner_->SetCapacity(frames);
  }
  void OnAdmit(const Access& access) override {
    CountCall();
    EXPECT_EQ(std::exchange(announced_, PageId()), access.page);
    EXPECT_LT(ToIndex(access.frame), largest_);
    EXPECT_LT(frames_.size(), capacity);
    EXPECT_TRUE(frames_.emplace(access.frame, access.page).second);
    EXPECT_TRUE(pages_.insert(access.page).second);
    inner_->OnAdmit(access);
  }
  QuietPeriod OnHit(const Access& access) override {
    CountCall();
    EXPECT_EQ(frames_.at(access.frame), access.page);
    return inner_->OnHit(access);
  }
  void OnRemove(FrameId frame, Removal why) override {
    CountCall();
    pages_.erase(frames_.at(frame));
    frames_.erase(frame);
    inner_->OnRemove(frame, why);
  }
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override {
    CountCall();
    return lies ? FrameId{0} : inner_->ChooseVictim(incoming, can_evict);
  }
  FrameId ChooseEarlyVictim(PageId incoming, CanEvict can_evict) override {
    CountCall();
    announced_ = incoming;
    return inner_->ChooseEarlyVictim(incoming, can_evict);
  }

 private:
  void CountCall() {
    EXPECT_FALSE(has_thrown_);
    has_thrown_ = throws_every != 0 && ++calls % throws_every == 0;
    if (has_thrown_) throw std::runtime_error("out of order");
  }

  bool has_thrown_ = false;
  const std::unique_ptr<Replacer> inner_ = Must(MakeReplacer(policy));
  size_t largest_ = 0;
  PageId announced_;
  std::map<FrameId, PageId> frames_;
  std::set<PageId> pages_;
};

// Calls a cache as SQLite does, and checks each answer against a model.
class CacheDriver {
 public:
  static constexpr int kPageSize = 512;
  static constexpr int kExtraSize = 24;

  CacheDriver(const std::string& policy, bool purgeable, size_t limit)
      : methods_(UseCache({.policy = policy})),
        cache_(methods_.xCreate(kPageSize, kExtraSize, purgeable ? 1 : 0)),
        purgeable_(purgeable) {
    SetLimit(limit);
  }
  ~CacheDriver() { methods_.xDestroy(cache_); }

  size_t size() const {
    return static_cast<size_t>(methods_.xPagecount(cache_));
  }
  size_t most_allowed() const { return std::max(limit_, pinned_.size()); }
  size_t pinned() const { return pinned_.size(); }
  size_t pages_known() const { return pages_.size(); }

  void SetLimit(size_t limit) {
    limit_ = limit;
    methods_.xCachesize(cache_, static_cast<int>(limit));
  }

  void Fetch(unsigned key, int create) {
    sqlite3_pcache_page* const handle = methods_.xFetch(cache_, key, create);
    if (handle == nullptr || IsNew(*handle)) {
      ASSERT_FALSE(pinned_.contains(key)) << "a pinned page was lost";
      ASSERT_TRUE(purgeable_ || !pages_.contains(key));
      const bool crowded = purgeable_ && pinned_.size() >= limit_ * 9 / 10;
      ASSERT_EQ(handle == nullptr, create == 0 || (create == 1 && crowded));
      pages_.erase(key);
      if (handle == nullptr) return;
      const auto mark = static_cast<char>(1 + marks_++ % 127);
      std::memset(handle->pBuf, mark, kPageSize);
      std::memset(handle->pExtra, mark, kExtraSize);
      pages_[key] = {handle, handle->pBuf, mark};
    }
    ASSERT_TRUE(pages_.contains(key)) << "a dropped page came back";
    const Page& page = pages_[key];
    ASSERT_EQ(handle, page.handle);
    ASSERT_EQ(handle->pBuf, page.buffer);
    const std::string marked(kPageSize, page.mark);
    ASSERT_EQ(std::memcmp(handle->pBuf, marked.data(), kPageSize), 0);
    ASSERT_EQ(std::memcmp(handle->pExtra, marked.data(), kExtraSize), 0);
    pinned_.insert(key);
  }

  void Unpin(unsigned key, bool discard) {
    methods_.xUnpin(cache_, pages_.at(key).handle, discard ? 1 : 0);
    pinned_.erase(key);
    if (discard) pages_.erase(key);
  }

  void Touch(unsigned first, unsigned last) {
    for (unsigned key = first; key <= last; ++key) {
      Fetch(key, 2);
      Unpin(key, false);
    }
  }

  void Shrink() {
    methods_.xShrink(cache_);
    if (!purgeable_) return;
    std::erase_if(pages_, [&](const auto& page) {
      return !pinned_.contains(page.first);
    });
    EXPECT_EQ(size(), pinned_.size());
  }

  void TakeRandomStep(std::mt19937_64& random, uint64_t percent_fetches) {
    const auto key = static_cast<unsigned>(1 + random() % (8U << random() % 7));
    const uint64_t kind = random() % 1000;
    if (kind < 6) return SetLimit(random() % (2U << kind * 3 / 2));
    if (kind < 7) return Shrink();
    if (kind < 10) return Truncate(key);
    if (pinned_.empty() || random() % 100 < percent_fetches) {
      return Fetch(key, static_cast<int>(std::min<uint64_t>(kind % 5, 2)));
    }
    const auto after = pinned_.lower_bound(key);
    const unsigned held = after == pinned_.end() ? *pinned_.begin() : *after;
    if (kind < 60 && !pinned_.contains(key)) return Rekey(held, key);
    Unpin(held, kind < 100);
  }

 private:
  struct Page {
    sqlite3_pcache_page* handle;
    void* buffer;
    char mark;  // All its bytes. Never 0.
  };

  static bool IsNew(const sqlite3_pcache_page& handle) {
    return *static_cast<void**>(handle.pExtra) == nullptr;
  }

  void Rekey(unsigned from, unsigned to) {
    pages_[to] = pages_.extract(from).mapped();
    pinned_.erase(from);
    pinned_.insert(to);
    methods_.xRekey(cache_, pages_[to].handle, from, to);
  }

  void Truncate(unsigned first) {
    methods_.xTruncate(cache_, first);
    pages_.erase(pages_.lower_bound(first), pages_.end());
    pinned_.erase(pinned_.lower_bound(first), pinned_.end());
  }

  const sqlite3_pcache_methods2 methods_;
  sqlite3_pcache* const cache_;
  const bool purgeable_;
  size_t limit_ = 0;
  uint64_t marks_ = 0;
  std::map<unsigned, Page> pages_;  // Those that the cache may still have.
  std::set<unsigned> pinned_;
};

// Pins pile up and drain away in turn.
template <typename Check>
void DriveAtRandom(CacheDriver& cache, Check check) {
  std::mt19937_64 random(1);
  for (int step = 0; step < 12'000 && !testing::Test::HasFailure(); ++step) {
    cache.TakeRandomStep(random, step / 500 % 3 == 0 ? 80 : 45);
    EXPECT_LE(cache.size(), cache.pages_known()) << "step " << step;
    check();
  }
}

TEST(SqliteContractTest, EveryPolicyKeepsBothContracts) {
  for (const std::string& policy : SqlitePolicies()) {
    SCOPED_TRACE(policy);
    CacheDriver cache(WatchedReplacer::Around(policy), true, 200);
    DriveAtRandom(cache,
                  [&] { EXPECT_LE(cache.size(), cache.most_allowed()); });
  }
}

TEST(SqliteContractTest, ACacheThatIsNotPurgeableNeverEvicts) {
  CacheDriver cache("lru-k", false, 1);
  DriveAtRandom(cache, [&] { EXPECT_EQ(cache.size(), cache.pages_known()); });
}

TEST(SqliteContractTest, ABrokenReplacerCannotTakeAPinnedPage) {
  CacheDriver cache(WatchedReplacer::Around("lru", /*lying=*/true), true, 4);
  cache.Fetch(1, 2);
  cache.Touch(2, 20);
  cache.Fetch(1, 0);
  EXPECT_EQ(cache.size(), 4);
}

TEST(SqliteContractTest, AReplacerThatThrowsIsDoneWithout) {
  for (const uint64_t period : {1U, 2U, 7U, 61U, 301U}) {
    SCOPED_TRACE(period);
    CacheDriver cache(WatchedReplacer::Around("lru-k:cap=hard"), true, 200);
    WatchedReplacer::throws_every = period;
    DriveAtRandom(cache,
                  [&] { EXPECT_LE(cache.size(), cache.most_allowed()); });
  }
}

TEST(SqliteContractTest, ANewReplacerFollowsOneThatHasThrown) {
  CacheDriver cache(WatchedReplacer::Around("lru"), true, 50);
  cache.Touch(1, 100);
  WatchedReplacer::throws_every = 1;
  cache.Touch(101, 110);
  EXPECT_EQ(WatchedReplacer::capacity, 0);
  EXPECT_EQ(cache.size(), 50);
  WatchedReplacer::throws_every = 0;
  cache.Touch(111, 160);
  EXPECT_EQ(WatchedReplacer::capacity, 50);
}

TEST(SqliteContractTest, TheReplacerGrowsWithThePagesAndGoesWithThem) {
  for (const std::string& policy : SqlitePolicies()) {
    SCOPED_TRACE(policy);
    CacheDriver cache(WatchedReplacer::Around(policy), true, 2'000'000'000);
    cache.Touch(1, 10);
    EXPECT_EQ(WatchedReplacer::capacity, 0);
    cache.Touch(1, 300);
    EXPECT_EQ(cache.size(), 300);
    EXPECT_LE(WatchedReplacer::capacity, 2048);
    cache.Shrink();
    EXPECT_EQ(WatchedReplacer::capacity, 0);
  }
}

TEST(SqliteContractTest, AReplacerThatStartsLateHearsOfEveryPage) {
  for (size_t limit = 0; limit <= 20; ++limit) {
    CacheDriver cache(WatchedReplacer::Around("lru"), true, 100);
    cache.Touch(1, 12);
    cache.SetLimit(limit);
    EXPECT_EQ(cache.size(), std::min<size_t>(limit, 12));
    cache.Touch(13, 40);
    EXPECT_EQ(cache.size(), limit);
    for (auto key = static_cast<unsigned>(41 - limit); key <= 40; ++key) {
      cache.Fetch(key, 0);
    }
    EXPECT_EQ(cache.pinned(), limit);
  }
}

TEST(SqliteContractTest, AHardCapIsAShareOfTheWholeCache) {
  {
    CacheDriver cache("lru-k:cap=hard", true, 1000);
    cache.Touch(1, 600);
    EXPECT_EQ(cache.size(), 250);
  }
  // No capacity would spare this one its victims.
  CacheDriver cache(WatchedReplacer::Around("lru-k:cap=hard:cold=0"), true,
                    1'000'000);
  cache.Touch(1, 600);
  EXPECT_EQ(cache.size(), 1);
  EXPECT_LE(WatchedReplacer::capacity, 1024);
}

class SqlitePageCacheTest : public testing::Test {
 protected:
  static constexpr char kScan[] = "SELECT count(*) FROM t WHERE v <> ''";
  static constexpr sqlite3_int64 kPageBytes = 4096 + 512;  // With overheads.

  // A table of 400 pages, with a row on each.
  static void Fill(Connection& db) {
    ASSERT_EQ(db.Run("PRAGMA synchronous = OFF; PRAGMA page_size = 4096;"
                     "CREATE TABLE t (id INTEGER PRIMARY KEY, v TEXT);"
                     "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 "
                     "FROM n LIMIT 400) "
                     "INSERT INTO t SELECT i, printf('%3000d', i) FROM n"),
              "");
  }

  static int MissesOfLookups(Connection& db) {
    const int before = db.Status(SQLITE_DBSTATUS_CACHE_MISS);
    for (int id = 10; id < 50; ++id) {
      EXPECT_EQ(db.Run(absl::StrCat("SELECT v + 0 FROM t WHERE id = ", id)),
                std::to_string(id));
    }
    return db.Status(SQLITE_DBSTATUS_CACHE_MISS) - before;
  }

  int MissesAfterAScan(const std::string& name) {
    Connection db(dir_.Path(name));
    Fill(db);
    db.Run("PRAGMA cache_size = 100; PRAGMA shrink_memory");
    for (int i = 0; i < 3; ++i) MissesOfLookups(db);
    EXPECT_EQ(db.Run(kScan), "400");
    return MissesOfLookups(db);
  }

  TempDir dir_;
};

TEST_F(SqlitePageCacheTest, AScanLeavesHotPagesAloneAndTheFileIsTheSame) {
  UseStockCache();
  EXPECT_GE(MissesAfterAScan("stock"), 40);
  UseCache({});
  EXPECT_EQ(MissesAfterAScan("ours"), 0);
  EXPECT_TRUE(dir_.Read("ours") == dir_.Read("stock"));
}

TEST_F(SqlitePageCacheTest, ARefusedInstallSaysWhyAndChangesNothing) {
  UseCache({.policy = "lru"});
  EXPECT_ERROR(InstallSqlitePageCache(), kFailedPrecondition,
               "already initialised");
  sqlite3_shutdown();
  EXPECT_ERROR(InstallSqlitePageCache({.policy = "best"}), kInvalidArgument,
               "unknown policy 'best'");
  EXPECT_ERROR(InstallSqlitePageCache({.policy = "lru-k:cold=2"}),
               kInvalidArgument, "cold");
  EXPECT_GE(MissesAfterAScan("db"), 40);
}

TEST_F(SqlitePageCacheTest, MemoryFollowsThePragmas) {
  UseCache({});
  Connection db(dir_.Path("db"));
  Fill(db);
  db.Run("PRAGMA cache_size = 2000000000; PRAGMA shrink_memory");
  const sqlite3_int64 empty = sqlite3_memory_used();
  const auto expect_pages = [&](sqlite3_int64 pages) {
    EXPECT_GE(sqlite3_memory_used() - empty, pages * 4096);
    EXPECT_LE(sqlite3_memory_used() - empty, (pages + 1) * kPageBytes);
  };
  db.Run(kScan);
  expect_pages(400);
  db.Run("PRAGMA cache_size = 50");
  expect_pages(50);
  db.Run(kScan);
  expect_pages(50);
  db.Run("PRAGMA shrink_memory");
  expect_pages(0);
}

TEST_F(SqlitePageCacheTest, ALargeTransactionSpillsUnlessToldNotTo) {
  UseCache({});
  Connection db(dir_.Path("db"));
  Fill(db);
  db.Run("PRAGMA cache_size = 20");
  const auto pages = [&] {
    return db.Status(SQLITE_DBSTATUS_CACHE_USED) / 4096;
  };
  ASSERT_EQ(db.Run("BEGIN; UPDATE t SET v = v || 'x'"), "");
  EXPECT_LE(pages(), 22);
  ASSERT_EQ(db.Run("COMMIT; PRAGMA cache_spill = OFF"), "");
  ASSERT_EQ(db.Run("BEGIN; UPDATE t SET v = v || 'y'"), "");
  EXPECT_GE(pages(), 400);
  ASSERT_EQ(db.Run("COMMIT"), "");
  EXPECT_LE(pages(), 22);
  EXPECT_EQ(db.Run("SELECT count(*) FROM t WHERE v LIKE '%xy'"), "400");
}

TEST_F(SqlitePageCacheTest, KeepsToSqlitesHeapLimits) {
  UseCache({});
  Connection db(dir_.Path("db"));
  const sqlite3_int64 limit = sqlite3_memory_used() + 100 * kPageBytes;
  sqlite3_soft_heap_limit64(limit);
  sqlite3_memory_highwater(/*resetFlag=*/1);
  Fill(db);
  EXPECT_EQ(db.Run(kScan), "400");
  EXPECT_LE(sqlite3_memory_highwater(0), limit + 10 * kPageBytes);

  sqlite3_hard_heap_limit64(limit);
  EXPECT_EQ(db.Run("PRAGMA shrink_memory; PRAGMA cache_spill = OFF;"
                   "UPDATE t SET v = v || 'x'"),
            "error: out of memory");
  sqlite3_hard_heap_limit64(0);
  EXPECT_EQ(db.Run("PRAGMA integrity_check"), "ok");
}

TEST_F(SqlitePageCacheTest, RecordsEachDatabaseThatIsNotInMemory) {
  UseStockCache();
  for (const char* name : {"first", "second"}) {
    Connection db(dir_.Path(name));
    Fill(db);
  }
  const auto recorder = Must(TraceRecorder::Create(dir_.Path("trace")));
  UseCache({.recorder = recorder});
  Connection in_memory(":memory:");
  in_memory.Run("PRAGMA temp_store = MEMORY");
  Fill(in_memory);
  Connection first(dir_.Path("first"));
  Connection second(dir_.Path("second"));
  first.Run(kScan);
  MissesOfLookups(first);
  MissesOfLookups(second);
  ASSERT_OK(recorder->Close());

  std::map<FileId, std::multiset<PageNumber>> requests;
  std::istringstream trace(dir_.Read("trace"));
  std::string op;
  for (uint64_t id = 0; trace >> op >> id;) {
    EXPECT_EQ(op, "R");
    requests[PageId(id).file()].insert(PageId(id).number());
  }
  EXPECT_EQ(requests.size(), 2);
  uint32_t file = 0;
  for (const Connection* db : {&first, &second}) {
    const std::multiset<PageNumber>& pages = requests[FileId{file++}];
    const int misses = db->Status(SQLITE_DBSTATUS_CACHE_MISS);
    EXPECT_EQ(pages.size(), misses + db->Status(SQLITE_DBSTATUS_CACHE_HIT));
    EXPECT_EQ(std::set(pages.begin(), pages.end()).size(), misses);
  }
}

}  // namespace
}  // namespace bpool
