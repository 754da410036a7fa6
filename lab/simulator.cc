#include "bpool/lab/simulator.h"

#include <algorithm>
#include <new>
#include <utility>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/lab/internal/sim/simulator_memory.h"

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

inline void Simulator::Evict(FrameId frame, std::vector<PageId>* evicted) {
  if (evicted != nullptr) evicted->push_back(page(frame));
  counts_.write_backs += states_[ToIndex(frame)] == State::kDirty ? 1U : 0U;
  index_.Erase(frame);
  states_[ToIndex(frame)] = State::kFree;
  replacer_->OnRemove(frame, Removal::kEvicted);
}

absl::Status Simulator::Run(std::span<const Reference> references,
                            std::vector<PageId>* evicted) {
  const auto holds_page = [this](FrameId frame) { return HoldsPage(frame); };
  const CanEvict can_evict = holds_page;
  Replacer& replacer = *replacer_;

  for (const auto& [page, is_write, hint] : references) {
    ++counts_.requests;
    FrameId frame = index_.Find(page);
    if (frame != kNoFrame) {
      if (is_write) states_[ToIndex(frame)] = State::kDirty;
      replacer.OnHit({page, frame, hint, is_write});
      continue;
    }

    ++counts_.misses;
    while ((frame = replacer.ChooseEarlyVictim(page, can_evict)) != kNoFrame) {
      if (!HoldsPage(frame)) return BadVictim("ChooseEarlyVictim", frame);
      Evict(frame, evicted);
      free_frames_.push_back(frame);
    }
    if (free_frames_.empty()) {
      frame = replacer.ChooseVictim(page, can_evict);
      if (!HoldsPage(frame)) return BadVictim("ChooseVictim", frame);
      Evict(frame, evicted);
    } else {
      frame = free_frames_.back();
      free_frames_.pop_back();
    }
    index_.Insert(page, frame);
    states_[ToIndex(frame)] = is_write ? State::kDirty : State::kClean;
    replacer.OnAdmit({page, frame, hint, is_write});
  }
  return absl::OkStatus();
}

size_t Simulator::CountDirtyPages() const {
  return static_cast<size_t>(std::ranges::count(states_, State::kDirty));
}

absl::Status Simulator::BadVictim(const char* method, FrameId frame) const {
  return absl::InternalError(absl::StrCat(
      "at request ", counts_.requests, " the replacer's ", method, " returned ",
      frame == kNoFrame
          ? "no frame, though none is pinned"
          : absl::StrCat("frame ", ToIndex(frame), ", which holds no page")));
}

}  // namespace bpool
