// The one notation for reference strings, as docs/cli.md describes it:
//
//   7 0 1      A B A      W1 R2      W 1 R 2      rA wA pB uB flush      w(top)
//
// Some words can be read in two ways: R is a page in "P Q R S", and a read in
// "R 1 W 2". So JudgeNotation first looks at a sample of the words, and a
// NotationParser then reads them all in the same way. Nothing here does I/O.

#ifndef BPOOL_LAB_INTERNAL_TRACE_NOTATION_H_
#define BPOOL_LAB_INTERNAL_TRACE_NOTATION_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/internal/trace/page_names.h"
#include "bpool/lab/trace.h"

namespace bpool::internal {

// How the words of one string are to be read.
struct Notation {
  PageKind kind = PageKind::kNumbers;
  bool separate_ops = true;   // As in "W 1". Else R and W are pages.
  bool attached_ops = true;   // As in "wA". Else that is a page's name.
  bool bracketed_ops = true;  // As in "w(A)". Likewise.
  bool flushes = false;       // Else "flush" is a page's name.
  // Most words have an operation of their own, so they are no table's fields.
  bool is_exercise = false;

  // If there is a second likely reading, this says which was taken and how to
  // get the other.
  std::string doubt;
  // Set if neither reading is safe, to the index of the line that `doubt` is
  // about.
  std::optional<size_t> unclear_line;
};

// `lines` are the words of the first lines. `all_names` is the user's word that
// every page is a name, whatever it looks like.
Notation JudgeNotation(std::span<const Fields> lines, bool all_names);

class NotationParser {
 public:
  // `pages` must be of the notation's kind, and outlive the parser.
  NotationParser(Notation notation, Touch touch, PageNames& pages);

  // Appends the references of one line. An error gives the cause, not the
  // place.
  absl::Status Parse(const Fields& words, std::vector<Reference>& references);

  // The quick way for a line that is only a page's number.
  void AppendNumber(uint64_t page, std::vector<Reference>& references) {
    references.push_back({.page = last_page_.emplace(page)});
  }

 private:
  absl::Status Append(std::string_view word, std::optional<bool> is_write,
                      std::vector<Reference>& references);

  const Notation notation_;
  const Touch touch_;
  PageNames& pages_;
  // Whether a separate R or W stands before its page or after it. Unknown until
  // a line begins or ends with one.
  std::optional<bool> ops_lead_;
  std::optional<PageId> last_page_;
  absl::flat_hash_map<PageId, uint64_t> pins_;  // Those not yet unpinned.
};

// The word for `reference`, whose page is called `page`, such as "rA".
std::string Spell(const Reference& reference, const std::string& page);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_NOTATION_H_
