#include <string>
#include <utility>

#include "bpool/tests/engine/store_helpers.h"
#include "bpool/tests/support/pool_fixture.h"

namespace bpool {
namespace {

class CursorTest : public testing::Test {
 protected:
  // The key that a move has come to, or "none".
  std::string At(const absl::StatusOr<bool>& found) const {
    EXPECT_OK(found);
    return found.value_or(false) ? std::string(cursor_.key()) : "none";
  }

  TestDisks disks_;
  std::unique_ptr<Store> store_ = Must(disks_.Open());
  Cursor cursor_ = Must(store_->NewCursor());
};

TEST_F(CursorTest, SeeksAndTurnsAtTheEnds) {
  EXPECT_EQ(At(cursor_.SeekLast()), "none");
  EXPECT_EQ(At(cursor_.SeekFirst()), "none");
  PutAll(*store_, {{"b", "1"}, {"d", "2"}});
  EXPECT_EQ(At(cursor_.Seek("b")), "b");
  EXPECT_EQ(cursor_.value(), "1");
  EXPECT_EQ(At(cursor_.Seek(cursor_.key())), "b");
  EXPECT_EQ(At(cursor_.Seek("c")), "d");
  EXPECT_EQ(At(cursor_.Next()), "none");
  EXPECT_EQ(cursor_.key(), "");
  EXPECT_EQ(At(cursor_.Next()), "none");
  EXPECT_EQ(At(cursor_.Prev()), "d");
  EXPECT_EQ(At(cursor_.SeekBefore("d")), "b");
  EXPECT_EQ(At(cursor_.Prev()), "none");
  EXPECT_EQ(At(cursor_.Prev()), "none");
  EXPECT_EQ(At(cursor_.Next()), "b");
  EXPECT_EQ(At(cursor_.SeekBefore("")), "none");
}

TEST_F(CursorTest, StepsBetweenKeysThatAreAsCloseAsCanBe) {
  const std::string greatest(kMaxKeySize, '\xFF');
  Model model;
  for (const std::string& key :
       {std::string(), std::string(1, '\0'), std::string(2, '\0'),
        "a" + greatest.substr(1), std::string("b"), std::string("b\0", 2),
        greatest}) {
    model[key].assign(2400, 'v');  // Each gets a leaf of its own.
  }
  PutAll(*store_, model);
  EXPECT_TRUE(ContentsBackwards(*store_) == model);
  for (auto record = ++model.begin(); record != model.end(); ++record) {
    EXPECT_EQ(At(cursor_.Seek(record->first)), record->first);
    EXPECT_EQ(At(cursor_.Prev()), std::prev(record)->first);
    EXPECT_EQ(At(cursor_.Next()), record->first);
  }
  EXPECT_EQ(At(cursor_.SeekBefore(greatest + "x")), greatest);
  EXPECT_EQ(At(cursor_.Seek(greatest + "x")), "none");
}

TEST_F(CursorTest, HoldsNoPageSoItsThreadCanDeleteAsItGoes) {
  Model model = Numbered(60, 6000);
  model.merge(Numbered(1000));
  PutAll(*store_, model);
  while (Must(cursor_.Prev())) {
    ASSERT_EQ(store_->Stats().pinned, 0U);
    ASSERT_TRUE(cursor_.value() == model.rbegin()->second);
    ASSERT_TRUE(Must(store_->Delete(cursor_.key(), kBuffered)));
    model.erase(std::prev(model.end()));
  }
  EXPECT_TRUE(model.empty());
}

TEST_F(CursorTest, AMoveThatFailedCanBeTriedAgain) {
  const Model model = Numbered(2000);
  PutAll(*store_, model);
  disks_.pages->FailAll(Io::Kind::kRead, absl::InternalError("bad"));
  int failures = 0;
  for (auto next = model.begin(); next != model.end();) {
    if (const absl::StatusOr<bool> found = cursor_.Next(); found.ok()) {
      ASSERT_EQ(At(found), next++->first);
      disks_.pages->FailAll(Io::Kind::kRead, absl::InternalError("bad"));
    } else {
      ++failures;
      EXPECT_EQ(cursor_.key(), "");
      disks_.SetInjector(nullptr);
    }
  }
  disks_.SetInjector(nullptr);
  EXPECT_GT(failures, 10);
}

TEST_F(CursorTest, MayOutliveItsStore) {
  PutAll(*store_, Numbered(2000));
  for (int i = 0; i < 500; ++i) ASSERT_TRUE(Must(cursor_.Next()));
  Cursor moved = std::move(cursor_);
  EXPECT_EQ(moved.key(), "key000499");
  EXPECT_ERROR(cursor_.Next(), kFailedPrecondition, "moved");
  ASSERT_OK(store_->Close());
  EXPECT_ERROR(store_->NewCursor(), kFailedPrecondition, "closed");
  store_.reset();
  EXPECT_EQ(moved.key(), "");
  EXPECT_ERROR(moved.Next(), kFailedPrecondition, "closed");
}

}  // namespace
}  // namespace bpool
