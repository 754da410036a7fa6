#include "bpool/base/emergency_memory.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <new>

namespace bpool::internal {
namespace {

// The emergency memory is handed out in runs of blocks. A word of
// `blocks_taken` has a bit for each of 64 blocks, and no run crosses into
// another word. So there is no lock, which a fork could leave held.
constexpr size_t kBlockSize = 8192;
constexpr size_t kBlocksPerWord = 64;
constexpr size_t kWords = 8;

alignas(kIoAlignment) constinit std::array<
    std::byte, kWords* kBlocksPerWord* kBlockSize> emergency_blocks = {};
constinit std::array<std::atomic<uint64_t>, kWords> blocks_taken = {};

size_t BlocksFor(size_t bytes) {
  return std::max<size_t>(1, (bytes + kBlockSize - 1) / kBlockSize);
}

uint64_t RunOfBits(size_t first, size_t count) {
  return ~uint64_t{0} >> (kBlocksPerWord - count) << first;
}

void* TakeBlocks(size_t count) {
  for (size_t word = 0; word < kWords; ++word) {
    uint64_t seen = blocks_taken[word].load();
    for (size_t first = 0; first + count <= kBlocksPerWord; ++first) {
      const uint64_t run = RunOfBits(first, count);
      while ((seen & run) == 0) {
        if (blocks_taken[word].compare_exchange_weak(seen, seen | run)) {
          return &emergency_blocks[(word * kBlocksPerWord + first) *
                                   kBlockSize];
        }
      }
    }
  }
  return nullptr;
}

bool NeedsAlignedNew(size_t alignment) {
  return alignment > __STDCPP_DEFAULT_NEW_ALIGNMENT__;
}

// Null if the heap has no room.
void* TryHeap(size_t bytes, size_t alignment) {
  return NeedsAlignedNew(alignment) ? operator new(bytes,
                                                   std::align_val_t{alignment},
                                                   std::nothrow)
                                    :
                                    operator new(bytes, std::nothrow);
}

}  // namespace

void* AllocateEvenIfShort(size_t bytes, size_t alignment) {
  if (void* const memory = TryHeap(bytes, alignment)) return memory;
  if (void* const memory = TakeBlocks(BlocksFor(bytes))) return memory;
  return NeedsAlignedNew(alignment) ? operator new(bytes,
                                                   std::align_val_t{alignment})
                                    :
                                    operator new(bytes);
}

void Deallocate(void* memory, size_t bytes, size_t alignment) {
  // An address below the blocks wraps round to a large offset.
  const size_t offset = reinterpret_cast<uintptr_t>(memory) -
                        reinterpret_cast<uintptr_t>(emergency_blocks.data());
  if (offset < emergency_blocks.size()) {
    const size_t first = offset / kBlockSize;
    blocks_taken[first / kBlocksPerWord] &=
        ~RunOfBits(first % kBlocksPerWord, BlocksFor(bytes));
  } else if (NeedsAlignedNew(alignment)) {
    operator delete(memory, std::align_val_t{alignment});
  } else {
    operator delete(memory);
  }
}

IoBuffer IoBuffer::AtMost(size_t size) {
  constexpr size_t kWhenShort = 64 * 1024;
  void* const memory = TryHeap(size, kIoAlignment);
  if (memory == nullptr) return IoBuffer(std::min(size, kWhenShort));
  return IoBuffer(std::span(static_cast<std::byte*>(memory), size));
}

}  // namespace bpool::internal
