// Holds the pool against a map, on one thread.

#include <map>
#include <random>
#include <string>

#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

class PoolModel {
 public:
  PoolModel(const std::string& policy, uint64_t seed)
      : random_(seed),
        frames_(1 + random_() % kMaxFrames),
        pool_({.frames = frames_, .max_frames = kMaxFrames, .policy = policy},
              0) {}

  void Step(uint64_t step) {
    const auto page = static_cast<PageNumber>(random_() % 100);
    const uint64_t action = random_() % 225;
    if (action >= 200) {
      MakeAnEnginesCall(action - 200, page);
    } else if (action < 16) {
      New();
    } else if (action < 24) {
      Delete(page);
    } else if (action < 80) {
      if (Expect(page, pool_.Put(page, step))) values_[page] = step;
    } else if (action < 150) {
      Read(page, action % 2 == 0 ? AccessHint::kScan : AccessHint::kLookup);
    } else if (action < 170) {
      TogglePin(page);
    } else if (action < 190) {
      const PageId pages[] = {pool_.id(page), pool_.id(page + 1),
                              pool_.id(page + 3)};
      pool_->Prefetch(pages);
    } else if (action < 196) {
      EXPECT_EQ(pool_->FlushPage(pool_.id(page)).ok(), values_.contains(page));
    } else if (action < 199) {
      Resize(1 + random_() % kMaxFrames);
    } else {
      pins_.clear();
      pool_.Reopen();
      Resize(frames_);
    }
    const PoolStats stats = pool_->Stats();
    EXPECT_EQ(stats.pinned, pins_.size());
    EXPECT_LE(stats.resident, frames_);
    if (step % 16 == 0) {
      EXPECT_OK(pool_.CheckInvariants());
    }
  }

 private:
  static constexpr size_t kMaxFrames = 48;

  // Checks the outcome of a fetch, and returns whether it succeeded.
  bool Expect(PageNumber page, const absl::Status& status) const {
    absl::StatusCode expected = absl::StatusCode::kOk;
    if (!values_.contains(page)) {
      expected = absl::StatusCode::kNotFound;
    } else if (pins_.size() == frames_ && !pins_.contains(page)) {
      expected = absl::StatusCode::kResourceExhausted;
    }
    EXPECT_EQ(status.code(), expected) << status;
    return status.ok();
  }

  void MakeAnEnginesCall(uint64_t action, PageNumber page) {
    const FileId file = pool_.file();
    if (action < 8) {
      const bool has_frame = pins_.size() < frames_ || pins_.contains(page);
      ASSERT_EQ(pool_->FetchZeroed(pool_.id(page)).ok(), has_frame);
      if (has_frame) values_[page] = 0;
    } else if (action < 10) {
      const PageNumber count = 1 + page % 3;
      const PageNumber first = Must(pool_->AllocatePages(file, count));
      for (PageNumber i = 0; i < count; ++i)
        EXPECT_TRUE(values_.emplace(first + i, 0).second);
    } else if (action < 12) {
      const bool allowed = page <= Must(pool_->PageCount(file)) &&
                           pins_.lower_bound(page) == pins_.end();
      ASSERT_EQ(pool_->Truncate(file, page).ok(), allowed);
      if (allowed) values_.erase(values_.lower_bound(page), values_.end());
    } else if (action < 20) {
      auto guard = pool_->FetchExclusive(pool_.id(page));
      if (!Expect(page, guard.status())) return;
      if (action < 18) return guard->ReleaseUnchanged();
      EXPECT_EQ(pool_->DeleteLatchedPage(*std::move(guard)).ok(),
                !pins_.contains(page));
      if (!pins_.contains(page)) values_.erase(page);
    } else if (action < 24) {
      EXPECT_LE(Must(pool_->WriteOldestPages(file, 3)), 3);
    } else {
      EXPECT_OK(pool_->ReleaseFreeSpace(file));
    }
  }

  void New() {
    const auto guard = pool_->NewPage(pool_.file());
    ASSERT_EQ(guard.ok(), pins_.size() < frames_) << guard.status();
    if (!guard.ok()) return;
    EXPECT_TRUE(values_.emplace(guard->id().number(), 0).second);
  }

  void Delete(PageNumber page) {
    const bool allowed = !pins_.contains(page) && values_.erase(page) == 1;
    EXPECT_EQ(pool_->DeletePage(pool_.id(page)).ok(), allowed);
  }

  void Read(PageNumber page, AccessHint hint) {
    const auto value = pool_.Get(page, {.hint = hint});
    if (!Expect(page, value.status())) return;
    EXPECT_EQ(*value, values_[page]);
  }

  void TogglePin(PageNumber page) {
    if (pins_.erase(page) == 1) return;
    auto pin = pool_->FetchPinned(pool_.id(page));
    if (Expect(page, pin.status())) pins_[page] = *std::move(pin);
  }

  void Resize(size_t frames) {
    const absl::Status status = pool_->Resize(frames);
    ASSERT_EQ(status.ok(), frames >= pins_.size()) << status;
    if (status.ok()) frames_ = frames;
  }

  std::mt19937_64 random_;
  size_t frames_;
  TestPool pool_;
  std::map<PageNumber, uint64_t> values_;
  std::map<PageNumber, PinGuard> pins_;
};

TEST(PoolModelTest, MatchesAMapUnderEveryPolicy) {
  std::vector<std::string> policies = ReplacerNames();
  policies.emplace_back("lru-k:cap=hard:k=3");
  for (const std::string& policy : policies) {
    for (uint64_t seed = 0; seed < 6; ++seed) {
      SCOPED_TRACE(policy + ", seed " + std::to_string(seed));
      PoolModel model(policy, seed);
      for (uint64_t step = 1; step < 4000 && !HasFailure(); ++step)
        model.Step(step);
    }
  }
}

}  // namespace
}  // namespace bpool
