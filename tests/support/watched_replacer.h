#ifndef BPOOL_TESTS_SUPPORT_WATCHED_REPLACER_H_
#define BPOOL_TESTS_SUPPORT_WATCHED_REPLACER_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <utility>

#include "bpool/replacer/registry.h"
#include "bpool/tests/support/status_matchers.h"

namespace bpool {

// The default policy, with a function that hears of each call first.
class WatchedReplacer final : public Replacer {
 public:
  enum class Call : uint8_t {
    kSetCapacity,
    kOnAdmit,
    kOnHit,
    kOnRemove,
    kChooseVictim,
    kChooseEarlyVictim,
    kCanEvict,  // The policy asks about a frame.
  };
  using Watcher = std::function<void(Call)>;

  // For BufferPoolOptions::make_replacer.
  static std::function<std::unique_ptr<Replacer>()> Maker(Watcher watch) {
    return [watch = std::move(watch)] {
      return std::make_unique<WatchedReplacer>(watch);
    };
  }

  explicit WatchedReplacer(Watcher watch) : watch_(std::move(watch)) {}

  void SetCapacity(size_t frames) override {
    watch_(Call::kSetCapacity);
    policy_->SetCapacity(frames);
  }
  void OnAdmit(const Access& access) override {
    watch_(Call::kOnAdmit);
    policy_->OnAdmit(access);
  }
  QuietPeriod OnHit(const Access& access) override {
    watch_(Call::kOnHit);
    return policy_->OnHit(access);
  }
  void OnRemove(FrameId frame, Removal why) override {
    watch_(Call::kOnRemove);
    policy_->OnRemove(frame, why);
  }
  FrameId ChooseVictim(PageId incoming, CanEvict can_evict) override {
    watch_(Call::kChooseVictim);
    return policy_->ChooseVictim(incoming, [&](FrameId frame) {
      watch_(Call::kCanEvict);
      return can_evict(frame);
    });
  }
  FrameId ChooseEarlyVictim(PageId incoming, CanEvict can_evict) override {
    watch_(Call::kChooseEarlyVictim);
    return policy_->ChooseEarlyVictim(incoming, can_evict);
  }
  size_t PeekVictims(std::span<FrameId> frames) const override {
    return policy_->PeekVictims(frames);
  }

 private:
  const Watcher watch_;
  const std::unique_ptr<Replacer> policy_ = Must(MakeReplacer(kDefaultPolicy));
};

}  // namespace bpool

#endif  // BPOOL_TESTS_SUPPORT_WATCHED_REPLACER_H_
