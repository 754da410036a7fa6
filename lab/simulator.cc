#include "bpool/lab/simulator.h"

#include <algorithm>
#include <new>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/lab/internal/sim/simulator_memory.h"
#include "bpool/lab/internal/sim/timed_replacer.h"

namespace bpool {
namespace {

// While the index fits in the processor's cache, a lookup's cost is that of a
// mispredicted branch, which empty buckets make rare.
size_t BucketsPerFrame(size_t frames) { return frames <= 8192 ? 16 : 4; }

}  // namespace

absl::StatusOr<Simulator> Simulator::Create(std::string_view policy,
                                            size_t frames) {
  BPOOL_ASSIGN_OR_RETURN(std::unique_ptr<Replacer> replacer,
                         internal::MakeLiveReplacer(policy));
  return Create(std::move(replacer), frames);
}

absl::StatusOr<Simulator> Simulator::Create(std::unique_ptr<Replacer> replacer,
                                            size_t frames) {
  if (replacer == nullptr) return absl::InvalidArgumentError("no replacer");
  if (frames == 0 || frames > kMaxFrames) {
    return absl::InvalidArgumentError(absl::StrCat(
        "a pool has from 1 to ", kMaxFrames, " frames, not ", frames));
  }
  BPOOL_RETURN_IF_ERROR(internal::CheckMemoryToSimulate(frames));
  try {
    return Simulator(std::move(replacer), frames);
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError(
        absl::StrCat("out of memory for simulating ", frames, " frames"));
  }
}

Simulator::Simulator(std::unique_ptr<Replacer> replacer, size_t frames)
    : replacer_(std::move(replacer)),
      index_(frames, BucketsPerFrame(frames)),
      states_(frames, State::kFree) {
  replacer_->SetCapacity(frames);
  free_frames_.reserve(frames);
  for (size_t i = frames; i-- > 0;) free_frames_.push_back(ToFrameId(i));
}

[[gnu::always_inline]] inline void Simulator::Evict(
    FrameId frame, std::vector<PageId>* evicted) {
  if (evicted != nullptr) evicted->push_back(page(frame));
  counts_.write_backs += states_[ToIndex(frame)] == State::kDirty ? 1U : 0U;
  index_.Erase(frame);
  states_[ToIndex(frame)] = State::kFree;
  replacer_->OnRemove(frame, Removal::kEvicted);
}

absl::Status Simulator::Run(std::span<const Reference> references,
                            std::vector<PageId>* evicted) {
  const auto is_evictable = [this](FrameId frame) {
    return IsEvictable(frame);
  };
  const CanEvict can_evict = is_evictable;
  Replacer& replacer = *replacer_;

  for (const Reference& reference : references) {
    if (reference.operation != Operation::kRequest) [[unlikely]] {
      if (ServeWithoutLoading(reference)) continue;
    }
    const PageId page = reference.page;
    FrameId frame = index_.Find(page);
    if (frame != kNoFrame) {
      ++counts_.requests;
      if (reference.is_write) states_[ToIndex(frame)] = State::kDirty;
      replacer.OnHit({page, frame, reference.hint, reference.is_write});
      continue;
    }
    if (pinned_frames_ == states_.size()) [[unlikely]] {
      ++counts_.refused;
      PassUnheard(kNoFrame);
      continue;
    }

    ++counts_.requests;
    ++counts_.misses;
    while ((frame = replacer.ChooseEarlyVictim(page, can_evict)) != kNoFrame) {
      if (!IsEvictable(frame)) return BadVictim("ChooseEarlyVictim", frame);
      Evict(frame, evicted);
      free_frames_.push_back(frame);
    }
    if (free_frames_.empty()) {
      frame = replacer.ChooseVictim(page, can_evict);
      if (!IsEvictable(frame)) return BadVictim("ChooseVictim", frame);
      Evict(frame, evicted);
    } else {
      frame = free_frames_.back();
      free_frames_.pop_back();
    }
    index_.Insert(page, frame);
    states_[ToIndex(frame)] =
        reference.is_write ? State::kDirty : State::kClean;
    if (reference.operation == Operation::kPin) [[unlikely]] {
      Pin(frame);
    }
    replacer.OnAdmit({page, frame, reference.hint, reference.is_write});
  }
  return absl::OkStatus();
}

bool Simulator::ServeWithoutLoading(const Reference& reference) {
  if (!reference.is_request()) {
    reference.operation == Operation::kUnpin ? Unpin(reference) : Flush();
    return true;
  }
  const FrameId frame = index_.Find(reference.page);
  if (frame == kNoFrame) return false;
  ++counts_.requests;
  if (reference.is_write) states_[ToIndex(frame)] = State::kDirty;
  Pin(frame);
  if (reference.touch == Touch::kAtUnpin) {
    PassUnheard(frame);
  } else {
    replacer_->OnHit(
        {reference.page, frame, reference.hint, reference.is_write});
  }
  return true;
}

void Simulator::Pin(FrameId frame) {
  pins_.resize(states_.size());
  if (pins_[ToIndex(frame)]++ == 0) ++pinned_frames_;
}

void Simulator::Unpin(const Reference& reference) {
  const FrameId frame = index_.Find(reference.page);
  if (frame == kNoFrame || pins(frame) == 0) return PassUnheard(kNoFrame);
  if (--pins_[ToIndex(frame)] == 0) --pinned_frames_;
  if (reference.touch == Touch::kAtPin) return PassUnheard(kNoFrame);
  replacer_->OnHit({reference.page, frame, reference.hint});
}

void Simulator::Flush() {
  for (size_t i = 0; i < states_.size(); ++i) {
    if (states_[i] != State::kDirty) continue;
    states_[i] = State::kClean;
    ++counts_.write_backs;
    replacer_->OnClean(ToFrameId(i));
  }
  PassUnheard(kNoFrame);
}

void Simulator::PassUnheard(FrameId frame) {
  auto* const timed = dynamic_cast<internal::TimedReplacer*>(replacer_.get());
  if (timed != nullptr) timed->OnUnheard(frame);
}

size_t Simulator::CountDirtyPages() const {
  return static_cast<size_t>(std::ranges::count(states_, State::kDirty));
}

absl::Status Simulator::BadVictim(const char* method, FrameId frame) const {
  std::string answer =
      absl::StrCat("frame ", ToIndex(frame), ", which ",
                   HoldsPage(frame) ? "is pinned" : "holds no page");
  if (frame == kNoFrame) {
    answer = pinned_frames_ == 0 ? "no frame, though none is pinned"
                                 : "no frame, though not all are pinned";
  }
  return absl::InternalError(
      absl::StrCat("at request ", counts_.requests + counts_.refused,
                   " the replacer's ", method, " returned ", answer));
}

}  // namespace bpool
