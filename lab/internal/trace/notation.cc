#include "bpool/lab/internal/trace/notation.h"

#include <map>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/marked_names.h"

namespace bpool::internal {
namespace {

// A word taken apart: r, w, p or u, and a page.
struct OpOnPage {
  char letter;
  std::string_view page;
};

char LowerCase(char c) {
  return absl::ascii_tolower(static_cast<unsigned char>(c));
}
bool IsOneOf(char c, std::string_view set) {
  return set.find(c) != std::string_view::npos;
}
bool IsSeparateOp(std::string_view word) {
  return ParseIsWrite(word).has_value();
}

// A page that a small letter can be put before without becoming part of it.
bool TakesAPrefix(std::string_view page) {
  return ParseDigits(page) ||
         (!page.empty() && page[0] >= 'A' && page[0] <= 'Z');
}

std::optional<OpOnPage> SplitBracketed(std::string_view word) {
  if (word.size() < 4 || !IsOneOf(LowerCase(word[0]), "rwpu") ||
      word[1] != '(' || word.back() != ')') {
    return std::nullopt;
  }
  return OpOnPage{LowerCase(word[0]), word.substr(2, word.size() - 3)};
}

// Among numbers, R and W may also be capitals, and may follow the page. P and U
// may not, since P1 is what many courses call a page.
std::optional<OpOnPage> SplitAttached(std::string_view word, PageKind kind) {
  if (word.size() < 2) return std::nullopt;
  const std::string_view tail = word.substr(1);
  if (kind == PageKind::kNames) {
    if (!IsOneOf(word[0], "rwpu") || !TakesAPrefix(tail)) return std::nullopt;
    return OpOnPage{word[0], tail};
  }
  if (IsOneOf(word[0], "rwpuRW") && ParseDigits(tail)) {
    return OpOnPage{LowerCase(word[0]), tail};
  }
  const std::string_view head = word.substr(0, word.size() - 1);
  if (!IsOneOf(word.back(), "rwRW") || !ParseDigits(head)) return std::nullopt;
  return OpOnPage{LowerCase(word.back()), head};
}

std::optional<OpOnPage> SplitOp(std::string_view word,
                                const Notation& notation) {
  std::optional<OpOnPage> op;
  if (notation.bracketed_ops) op = SplitBracketed(word);
  if (!op && notation.attached_ops) op = SplitAttached(word, notation.kind);
  return op;
}

// A title or a stray word among numbers must be an error, and not a page. So
// numbers and names mix only on a single line, or where the names are letters.
void JudgeKindOfPages(const Fields& words, bool one_line, Notation& notation) {
  bool has_numbers = false;
  Fields names;
  for (const std::string_view word : words) {
    if (IsFlush(word) || IsSeparateOp(word) ||
        SplitAttached(word, PageKind::kNumbers)) {
      continue;
    }
    if (const auto bracketed = SplitBracketed(word)) {
      if (!LooksNumeric(bracketed->page)) notation.kind = PageKind::kNames;
    } else if (LooksNumeric(word)) {
      has_numbers = true;
    } else {
      const auto op = SplitAttached(word, PageKind::kNames);
      names.push_back(op ? op->page : word);
    }
  }
  const auto other = absl::c_find_if(names, [](std::string_view name) {
    return name.size() != 1 || !TakesAPrefix(name);
  });
  const bool letters = other == names.end() && names.size() > 1;
  if (names.empty() || (has_numbers && !one_line && !letters)) return;
  notation.kind = PageKind::kNames;
  if (has_numbers && other != names.end()) {
    notation.doubt = absl::StrCat(
        Quote(*other),
        " stands among numbers, and is read as a page; give --names to "
        "confirm that");
  }
}

std::string ReadAsAName(std::string_view word) {
  const std::string bracketed =
      absl::StrCat(std::string(1, LowerCase(word[0])), "(",
                   std::string(word.substr(1)), ")");
  return absl::StrCat(Quote(word),
                      " is read as the name of a page; give --names to confirm "
                      "that, or write each operation like ",
                      Quote(bracketed));
}

// Finds a name such as WA that may well have been meant as an operation: it has
// a twin such as RA, or all the words are like it and begin with both R and W.
std::optional<std::string_view> FindOpLikeName(const Fields& words,
                                               const Notation& notation) {
  std::map<std::string_view, char> letters_by_page;
  std::map<char, size_t> words_by_letter;
  for (const std::string_view word : words) {
    if (word.size() < 2 || SplitOp(word, notation)) continue;
    const char letter = LowerCase(word[0]);
    const std::string_view page = word.substr(1);
    if (!IsOneOf(letter, "rwpu") || (page.size() > 1 && !ParseDigits(page))) {
      continue;
    }
    if (letters_by_page.emplace(page, letter).first->second != letter) {
      return word;
    }
    ++words_by_letter[letter];
  }
  const size_t reads = words_by_letter['r'];
  const size_t writes = words_by_letter['w'];
  if (reads > 0 && writes > 0 && reads + writes == words.size())
    return words[0];
  return std::nullopt;
}

// A first letter is an operation only if every word fits that reading. Thus a
// key such as "wXq" among other keys stays whole.
void JudgeAttachedOps(const Fields& words, Notation& notation) {
  const auto all_numbered = [&words](char letter) {
    return absl::c_all_of(words, [letter](std::string_view word) {
      return word.starts_with(letter) && ParseDigits(word.substr(1));
    });
  };
  const auto fits = [&notation](std::string_view word) {
    return notation.kind == PageKind::kNumbers || TakesAPrefix(word) ||
           SplitOp(word, notation) || IsSeparateOp(word) || IsFlush(word);
  };
  // In "p1 p2 p1", the p is more likely to stand for "page" than for "pin".
  if (all_numbered('p') || all_numbered('u') || !absl::c_all_of(words, fits)) {
    notation.kind = PageKind::kNames;
    notation.attached_ops = false;
  }
  if (notation.kind == PageKind::kNumbers) return;

  Fields lookalikes;
  for (const std::string_view word : words) {
    if (!notation.attached_ops && SplitAttached(word, PageKind::kNames)) {
      lookalikes.push_back(word);
    }
  }
  if (!lookalikes.empty() && 2 * lookalikes.size() >= words.size()) {
    notation.doubt = ReadAsAName(lookalikes[0]);
  } else if (const auto name = FindOpLikeName(words, notation)) {
    notation.doubt = ReadAsAName(*name);
  }
}

// Words such as "u1" and "pKey" are common names, so they are pins and unpins
// beyond doubt only if they pair up. "pA" and "p(1)" are nothing else.
void JudgePins(const Fields& words, Notation& notation) {
  std::map<std::string_view, size_t> pins;
  std::string_view doubtful_pin;
  bool has_unpins = false;
  for (const std::string_view word : words) {
    const std::optional<OpOnPage> op = SplitOp(word, notation);
    if (!op) continue;
    const bool may_be_name =
        !SplitBracketed(word) && (op->page.size() > 1 || ParseDigits(op->page));
    if (op->letter == 'p') {
      ++pins[op->page];
      if (may_be_name && doubtful_pin.empty()) doubtful_pin = word;
    } else if (op->letter == 'u') {
      has_unpins = true;
      if (pins[op->page] > 0) {
        --pins[op->page];
      } else if (may_be_name) {
        notation.kind = PageKind::kNames;
        notation.attached_ops = false;
        notation.doubt = absl::StrCat(
            Quote(word),
            " would unpin a page that is not pinned, so it and the words like "
            "it are read as names; give --names to confirm that");
        return;
      }
    }
  }
  if (has_unpins || doubtful_pin.empty() || !notation.doubt.empty()) return;
  notation.doubt = absl::StrCat(
      Quote(doubtful_pin),
      " is read as a pin, though nothing is unpinned; give --names if it is "
      "the name of a page");
}

void JudgeNames(const Fields& words, Notation& notation) {
  Fields names;
  for (const std::string_view word : words) {
    if (SplitBracketed(word) || (notation.flushes && IsFlush(word)) ||
        (notation.separate_ops && IsSeparateOp(word))) {
      continue;
    }
    const std::optional<OpOnPage> op = SplitOp(word, notation);
    names.push_back(op ? op->page : word);
  }
  if (const std::optional<std::string_view> name = FindMarkedName(names)) {
    notation.doubt = absl::StrCat(
        Quote(*name),
        " is read as the name of a page; give --names to confirm that, or "
        "write each page like 'A' and each operation like 'w(A)'");
  }
}

// True if each line is one page, or pairs with the op at `op_at`, 0 or 1.
bool IsPaired(std::span<const Fields> lines, size_t op_at) {
  return absl::c_all_of(lines, [op_at](const Fields& words) {
    if (words.size() == 1) return !IsSeparateOp(words[0]);
    for (size_t i = 0; i < words.size(); ++i) {
      if (IsSeparateOp(words[i]) != (i % 2 == op_at)) return false;
    }
    return words.size() % 2 == 0;
  });
}

bool IsSeparateWrite(std::string_view word) {
  return ParseIsWrite(word) == true;
}

// For names that pair up with R and W throughout. Those are surely operations
// if they are spelled out, or if each request has a line of its own.
void JudgePairs(std::span<const Fields> lines, const Fields& words,
                bool all_names, Notation& notation) {
  const auto is_short = [](const Fields& line) { return line.size() <= 2; };
  const auto is_spelled_out = [](std::string_view word) {
    return word.size() > 1 && IsSeparateOp(word);
  };
  if ((lines.size() > 1 && absl::c_all_of(lines, is_short)) ||
      absl::c_any_of(words, is_spelled_out)) {
    return;
  }
  notation.separate_ops = !all_names && absl::c_any_of(words, IsSeparateWrite);
  if (all_names) return;
  notation.doubt =
      notation.separate_ops
          ? "R and W may be operations or pages, and are read as operations; "
            "give --names if they are pages"
          : "R may be a page or a read, and is read as a page; give --names "
            "to confirm that, or write each read like 'r(A)'";
}

// Among names, R and W are pages unless they pair up with the others.
void JudgeSeparateOps(std::span<const Fields> lines, const Fields& words,
                      bool all_names, Notation& notation) {
  notation.separate_ops = absl::c_any_of(words, IsSeparateOp) &&
                          (IsPaired(lines, 0) || IsPaired(lines, 1));
  if (notation.separate_ops) {
    return JudgePairs(lines, words, all_names, notation);
  }
  for (size_t i = 0; i < lines.size() && !all_names; ++i) {
    const auto write = absl::c_find_if(lines[i], IsSeparateWrite);
    if (lines[i].size() == 1 || write == lines[i].end()) continue;
    notation.doubt = absl::StrCat(Quote(*write), " may be a page or a write");
    if (lines.size() == 1) {
      notation.doubt +=
          ", and is read as a page; give --names to confirm that, or write "
          "each write like 'w(A)'";
    } else {
      notation.doubt +=
          "; give --names if it is a page, or put each request on its own line";
      notation.unclear_line = i;
    }
    return;
  }
}

}  // namespace

Notation JudgeNotation(std::span<const Fields> lines, bool all_names) {
  Fields words;
  for (const Fields& line : lines) {
    words.insert(words.end(), line.begin(), line.end());
  }
  Notation notation;
  if (all_names) {
    notation.kind = PageKind::kNames;
    notation.attached_ops = notation.bracketed_ops = false;
  } else if (!words.empty()) {
    JudgeKindOfPages(words, lines.size() == 1, notation);
    JudgeAttachedOps(words, notation);
    JudgePins(words, notation);
  }
  if (notation.kind == PageKind::kNames) {
    JudgeSeparateOps(lines, words, all_names, notation);
  }
  const auto ops =
      static_cast<size_t>(absl::c_count_if(words, [&](std::string_view word) {
        return SplitOp(word, notation).has_value();
      }));
  // No number is called "flush". A name may be, unless there are operations.
  notation.flushes = notation.kind == PageKind::kNumbers || ops > 0;
  notation.is_exercise = 2 * ops > words.size();
  if (notation.kind == PageKind::kNames && !all_names &&
      notation.doubt.empty()) {
    JudgeNames(words, notation);
  }
  return notation;
}

NotationParser::NotationParser(Notation notation, Touch touch, PageNames& pages)
    : notation_(std::move(notation)), touch_(touch), pages_(pages) {}

absl::Status NotationParser::Parse(const Fields& words,
                                   std::vector<Reference>& references) {
  const auto is_op = [&](size_t index) {
    return notation_.separate_ops && index < words.size() &&
           IsSeparateOp(words[index]);
  };
  if (words.empty()) return absl::OkStatus();
  if (is_op(0) || is_op(words.size() - 1)) ops_lead_ = is_op(0);

  for (size_t i = 0; i < words.size(); ++i) {
    std::optional<bool> is_write;
    if (is_op(i)) {
      if (!ops_lead_.value_or(false) || i + 1 == words.size() || is_op(i + 1)) {
        return absl::DataLossError(
            absl::StrCat("it is not clear which page ", Quote(words[i]),
                         " belongs to; put each request on its own line"));
      }
      is_write = ParseIsWrite(words[i++]);
    }
    const std::string_view word = words[i];
    if (ops_lead_ == false && is_op(i + 1)) is_write = ParseIsWrite(words[++i]);
    BPOOL_RETURN_IF_ERROR(Append(word, is_write, references));
  }
  return absl::OkStatus();
}

// `is_write` is set if the word has a separate R or W, and so is all page.
absl::Status NotationParser::Append(std::string_view word,
                                    std::optional<bool> is_write,
                                    std::vector<Reference>& references) {
  OpOnPage op = {is_write == true ? 'w' : 'r', word};
  if (!is_write && notation_.flushes && IsFlush(word)) {
    if (!last_page_) return absl::DataLossError("'flush' is before any page");
    references.push_back({.page = *last_page_, .operation = Operation::kFlush});
    return absl::OkStatus();
  }
  if (!is_write) op = SplitOp(word, notation_).value_or(op);

  BPOOL_ASSIGN_OR_RETURN(const PageId page, pages_.Id(op.page));
  last_page_ = page;
  Reference reference = {.page = page, .is_write = op.letter == 'w'};
  if (op.letter == 'p') {
    ++pins_[page];
    reference.operation = Operation::kPin;
    reference.touch = touch_;
  } else if (op.letter == 'u') {
    if (pins_[page] == 0) {
      return absl::DataLossError(absl::StrCat(
          Quote(word),
          " unpins a page that is not pinned; give --names if it is a name"));
    }
    --pins_[page];
    reference.operation = Operation::kUnpin;
    reference.touch = touch_;
  }
  references.push_back(reference);
  return absl::OkStatus();
}

std::string Spell(const Reference& reference, const std::string& page) {
  if (reference.operation == Operation::kFlush) return "flush";
  const char* letter = reference.is_write ? "w" : "r";
  if (reference.operation == Operation::kPin) letter = "p";
  if (reference.operation == Operation::kUnpin) letter = "u";
  return TakesAPrefix(page) ? absl::StrCat(letter, page)
                            : absl::StrCat(letter, "(", page, ")");
}

}  // namespace bpool::internal
