#ifndef BPOOL_ENGINE_INTERNAL_READ_CHAIN_STREAM_H_
#define BPOOL_ENGINE_INTERNAL_READ_CHAIN_STREAM_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "bpool/bufferpool/scan.h"
#include "bpool/engine/internal/format/overflow_reference.h"
#include "bpool/engine/internal/pager/pager.h"

namespace bpool::internal {

// Reads the long values of a pass through the pool's Scan, so that they are
// read ahead and leave the hot pages alone.
//
// Only a chain's own pages say where it goes on, so reading ahead is a guess:
// a chain whose ends are just far enough apart is taken to be consecutive
// pages. Where that is wrong or does not apply, it guesses ever longer runs.
class ChainStream {
 public:
  explicit ChainStream(Pager& pager) : planned_(pager), unplanned_(pager) {}

  // Announces a chain. They must then be expanded in the same order.
  void Plan(const OverflowReference& chain);
  size_t planned_pages() const { return planned_.size(); }

  // As ExpandReference.
  absl::StatusOr<bool> Expand(std::string& value);

 private:
  // Pages that are read ahead as they are added, and taken in that order.
  class PageQueue {
   public:
    explicit PageQueue(Pager& pager) : pager_(pager) {}
    PageQueue(const PageQueue&) = delete;
    PageQueue& operator=(const PageQueue&) = delete;

    Pager& pager() const { return pager_; }
    size_t size() const { return pages_.size(); }
    bool StartsWith(PageNumber page) const {
      return !pages_.empty() && pages_.front() == page;
    }

    void AddRun(PageNumber first, uint64_t count);
    absl::StatusOr<PageView> Take();
    void Skip(size_t count);

   private:
    // Empty after an error.
    SharedGuard TakeFromScan();

    Pager& pager_;
    std::deque<PageNumber> pages_;
    size_t given_ = 0;  // How many of them the scan knows of.
    std::optional<Scan> scan_;
  };

  absl::StatusOr<PageView> ReadUnplanned(PageNumber page, uint64_t more);

  PageQueue planned_;
  PageQueue unplanned_;
  // The run of consecutive pages that the last unplanned one was part of.
  PageNumber run_start_ = kHeaderPage;
  PageNumber run_end_ = kHeaderPage;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_READ_CHAIN_STREAM_H_
