// A hit as vmcache serves it (Leis and others, "Virtual-Memory Assisted Buffer
// Management", 2023). Each page of the file has one atomic word, in an array on
// huge pages. The page's address follows from its number, so the page table is
// the processor's own, and the pages are on ordinary 4 KiB pages.

#ifndef BPOOL_BENCH_HIT_DIRECT_ARRAY_H_
#define BPOOL_BENCH_HIT_DIRECT_ARRAY_H_

#include <atomic>
#include <cstdint>
#include <span>

#include "bpool/base/port/memory/memory_region.h"
#include "bpool/bench/hit/workload.h"

namespace bpool::bench {

class DirectArray {
 public:
  // What a fetch needs, small enough to stay in registers.
  class View {
   public:
    uint64_t ReadShared(PageNumber page) const {
      std::atomic<uint64_t>& state = states_[page];
      Change(state, kWriter, kOneReader);
      const uint64_t word = WordOf(page, ImageOf(page));
      Change(state, 0, -kOneReader);
      return word;
    }

    // A writer is alone, so a store is enough to release.
    template <bool kReleaseByStore>
    uint64_t Rewrite(PageNumber page) const {
      std::atomic<uint64_t>& state = states_[page];
      const uint64_t before = Change(state, kWriter | kReaders, kWriter);
      const uint64_t word = RewriteWord(page, ImageOf(page));
      if constexpr (kReleaseByStore) {
        state.store(before + 1, std::memory_order_release);
      } else {
        Change(state, 0, 1 - kWriter);
      }
      return word;
    }

    uint64_t ReadOptimistic(PageNumber page) const {
      const uint64_t seen = states_[page].load(std::memory_order_acquire);
      const uint64_t word = WordOf(page, ImageOf(page));
      std::atomic_thread_fence(std::memory_order_acquire);
      if ((seen & kWriter) != 0 ||
          states_[page].load(std::memory_order_relaxed) != seen) {
        Die("a page changed, though nobody writes");
      }
      return word;
    }

   private:
    friend class DirectArray;

    // The bits below these are the version.
    static constexpr uint64_t kOneReader = uint64_t{1} << 56;
    static constexpr uint64_t kWriter = uint64_t{1} << 63;
    static constexpr uint64_t kReaders = kWriter - kOneReader;

    // Adds `amount` once the state has none of `obstacles`.
    static uint64_t Change(std::atomic<uint64_t>& state, uint64_t obstacles,
                           uint64_t amount) {
      while (true) {
        uint64_t seen = state.load(std::memory_order_relaxed);
        if ((seen & obstacles) == 0 &&
            state.compare_exchange_weak(seen, seen + amount)) [[likely]] {
          return seen;
        }
      }
    }
    std::span<std::byte> ImageOf(PageNumber page) const {
      return {images_ + size_t{page} * kPageSize, kPageSize};
    }

    std::atomic<uint64_t>* states_ = nullptr;
    std::byte* images_ = nullptr;
  };

  explicit DirectArray(const Workload& work)
      : states_(Must(Region::Map(work.file_pages * sizeof(uint64_t),
                                 Region::Pages::kHuge))),
        images_(Must(Region::Map(work.file_pages * kPageSize))) {
    view_.states_ = states_.As<std::atomic<uint64_t>>().data();
    view_.images_ = images_.bytes().data();
    for (const PageNumber page : work.pages) {
      work.FillPage(page, view_.ImageOf(page));
    }
  }

  View view() const { return view_; }

 private:
  using Region = internal::MemoryRegion;

  const Region states_;
  const Region images_;
  View view_;
};

}  // namespace bpool::bench

#endif  // BPOOL_BENCH_HIT_DIRECT_ARRAY_H_
