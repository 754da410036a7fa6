#ifndef BPOOL_LAB_INTERNAL_RUN_PAGE_CONTENT_H_
#define BPOOL_LAB_INTERNAL_RUN_PAGE_CONTENT_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "absl/status/status.h"
#include "bpool/base/bytes.h"
#include "bpool/lab/internal/support/progress_callback.h"
#include "bpool/lab/trace.h"
#include "bpool/storage/disk_manager.h"
#include "bpool/storage/page_id.h"

namespace bpool::internal {

// What a page of a replay must hold after `version` writes. Every word depends
// on both the page and the version, so a mix-up, a lost write and a torn page
// all show. Takes spans whose size is a multiple of 8.
class PageContent {
 public:
  PageContent(PageNumber page, uint32_t version)
      : first_word_((uint64_t{version} << 32 | page) * kSpread + 1) {}

  void WriteTo(std::span<std::byte> data) const {
    uint64_t word = first_word_;
    for (size_t at = 0; at < data.size(); at += sizeof word, word += kStep) {
      StoreAt(data, at, word);
    }
  }

  bool Matches(std::span<const std::byte> data) const {
    uint64_t word = first_word_;
    uint64_t differences = 0;
    for (size_t at = 0; at < data.size(); at += sizeof word, word += kStep) {
      differences |= LoadAt<uint64_t>(data, at) ^ word;
    }
    return differences == 0;
  }

 private:
  // The first word is the page and version times kSpread, and each further word
  // adds kStep. Multiplying by an odd number is one to one, so two contents
  // differ in their first word, and hence in every word.
  static constexpr uint64_t kSpread = 0xD1342543DE82EF95;
  static constexpr uint64_t kStep = 0x9E3779B97F4A7C15;

  uint64_t first_word_;
};

// Makes a page file on an empty disk, with `pages` pages at version 0.
absl::Status MakePageFile(const std::shared_ptr<DiskManager>& disk,
                          size_t page_size, uint64_t pages,
                          const ProgressCallback& progress);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_RUN_PAGE_CONTENT_H_
