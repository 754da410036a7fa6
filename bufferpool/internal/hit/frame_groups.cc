#include "bpool/bufferpool/internal/hit/frame_groups.h"

#include <algorithm>
#include <bit>
#include <optional>
#include <span>

namespace bpool::internal {
namespace {

constexpr size_t kBitsPerWord = 64;

size_t WordsFor(size_t bits) {
  return (bits + kBitsPerWord - 1) / kBitsPerWord;
}
uint64_t MaskOf(size_t bit) { return uint64_t{1} << (bit % kBitsPerWord); }

void SetBit(std::span<std::atomic<uint64_t>> words, size_t bit) {
  std::atomic<uint64_t>& word = words[bit / kBitsPerWord];
  if ((word.load() & MaskOf(bit)) == 0) word |= MaskOf(bit);
}

// The highest set bit in [begin, end), where `begin` is the start of a word.
std::optional<size_t> HighestBit(std::span<const std::atomic<uint64_t>> words,
                                 size_t begin, size_t end) {
  while (end > begin) {
    const size_t last = end - 1;
    const uint64_t bits =
        words[last / kBitsPerWord].load() & (MaskOf(last) | (MaskOf(last) - 1));
    end = last - last % kBitsPerWord;
    if (bits != 0) return end + static_cast<size_t>(std::bit_width(bits)) - 1;
  }
  return std::nullopt;
}

}  // namespace

FrameGroups::FrameGroups(const FrameTable& frames)
    : groups_(WordsFor(frames.groups())), words_(WordsFor(groups_.size())) {}

void FrameGroups::AddGroup(size_t group) {
  SetBit(groups_, group);
  SetBit(words_, group / kBitsPerWord);
}

bool FrameGroups::MayContain(FrameId frame) const {
  const size_t group = ToIndex(frame) / FrameTable::kGroupSize;
  return (groups_[group / kBitsPerWord].load() & MaskOf(group)) != 0;
}

bool FrameGroups::VisitNext(size_t& group, absl::FunctionRef<bool()> visit) {
  const MutexLock lock(mutex_);
  size_t end = std::min(group, groups_.size() * kBitsPerWord);
  while (const std::optional<size_t> word =
             HighestBit(words_, 0, WordsFor(end))) {
    const size_t begin = *word * kBitsPerWord;
    const std::optional<size_t> found =
        HighestBit(groups_, begin, std::min(end, begin + kBitsPerWord));
    // A bit is cleared before the look at what it stands for. An Add that this
    // look misses therefore finds the bit clear, and sets it again.
    if (found) {
      group = *found;
      groups_[*word] &= ~MaskOf(group);
      if (visit()) AddGroup(group);
    }
    if (groups_[*word].load() == 0) {
      words_[*word / kBitsPerWord] &= ~MaskOf(*word);
      if (groups_[*word].load() != 0) SetBit(words_, *word);
    }
    if (found) return true;
    end = begin;
  }
  return false;
}

bool FrameGroups::IsEmpty() const {
  return !HighestBit(words_, 0, groups_.size());
}

}  // namespace bpool::internal
