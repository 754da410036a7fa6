#include "bpool/lab/internal/explain/grid.h"

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/functional/function_ref.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "bpool/base/utf8.h"
#include "bpool/lab/internal/trace/fields.h"

namespace bpool::internal {
namespace {

// A title, and then a cell for each step.
using GridRow = std::vector<std::string>;

struct Grid {
  std::vector<GridRow> rows;  // The references, the frames, and the outcomes.
  size_t frame_rows = 0;
  std::string caption;
};

// CLOCK ends the state of one frame with this. A grid gives the hand a row.
constexpr std::string_view kHandMark = ", hand";

std::string WithoutHand(const std::string& state) {
  return state.ends_with(kHandMark)
             ? state.substr(0, state.size() - kHandMark.size())
             : state;
}

std::string HandCell(const ExplainedStep& step) {
  for (size_t i = 0; i < step.after.frames.size(); ++i) {
    const std::optional<PoolState::Frame>& frame = step.after.frames[i];
    if (frame && frame->state.ends_with(kHandMark)) return absl::StrCat(i + 1);
  }
  return "";
}

// If every state is the same word and a number, as "bit 1" is, returns that
// word. The caption can then say it once. Else returns "".
std::string CommonLabel(const std::vector<ExplainedStep>& steps) {
  std::string label;
  for (const ExplainedStep& step : steps) {
    for (const std::optional<PoolState::Frame>& frame : step.after.frames) {
      if (!frame) continue;
      const std::string state = WithoutHand(frame->state);
      const size_t end = state.find_first_not_of("abcdefghijklmnopqrstuvwxyz");
      if (end == 0 || end == std::string::npos || state[end] != ' ' ||
          !ParseDigits(state.substr(end + 1)) ||
          (!label.empty() && label != state.substr(0, end))) {
        return "";
      }
      label = state.substr(0, end);
    }
  }
  return label;
}

std::string FrameCell(const PoolState& pool, size_t index,
                      const std::string& label) {
  if (index >= pool.frames.size() || !pool.frames[index]) return "";
  const PoolState::Frame& frame = *pool.frames[index];
  const std::string state =
      WithoutHand(frame.state).substr(label.empty() ? 0 : label.size() + 1);
  return absl::StrCat(frame.page, frame.dirty ? "*" : "",
                      std::string(static_cast<size_t>(frame.pins), '+'),
                      state.empty() ? "" : " (" + state + ")");
}

Grid MakeGrid(const Explanation& explanation) {
  // A pool that is far larger than the string shows only the frames in use.
  constexpr size_t kAlwaysShown = 16;
  const std::vector<ExplainedStep>& steps = explanation.steps;
  Grid grid = {.frame_rows = std::min(explanation.frames, kAlwaysShown),
               .caption = explanation.Totals()};
  if (!steps.empty()) {
    grid.frame_rows =
        std::max(grid.frame_rows, steps.back().after.frames.size());
  }
  const auto add_row = [&](std::string title, const auto& cell) {
    grid.rows.push_back({std::move(title)});
    for (const ExplainedStep& step : steps) {
      grid.rows.back().emplace_back(cell(step));
    }
  };
  using Step = const ExplainedStep&;
  const std::string label = CommonLabel(steps);
  add_row("request", [](Step step) { return step.word; });
  for (size_t i = 0; i < grid.frame_rows; ++i) {
    add_row(absl::StrCat("frame ", i + 1),
            [&](Step step) { return FrameCell(step.after, i, label); });
  }
  if (!steps.empty() && !HandCell(steps[0]).empty())
    add_row("hand at", HandCell);
  add_row("result", [](Step step) { return step.ResultName(); });
  add_row("evicted",
          [](Step step) { return absl::StrJoin(step.evicted, " "); });
  if (explanation.Has("write")) {
    add_row("written",
            [](Step step) { return absl::StrJoin(step.written_back, " "); });
    grid.caption += " A star marks a dirty page.";
  }
  if (explanation.Has("pin")) grid.caption += " Each plus is a pin.";
  if (!label.empty()) grid.caption += " In brackets is the " + label + ".";
  return grid;
}

// Returns each column's width in characters of UTF-8, and pads the cells to it.
std::vector<size_t> PadColumns(std::vector<GridRow>& rows) {
  std::vector<size_t> widths(rows[0].size());
  for (size_t i = 0; i < widths.size(); ++i) {
    for (const GridRow& row : rows) {
      widths[i] = std::max(widths[i], CountCharacters(row[i]));
    }
    for (GridRow& row : rows)
      row[i].append(widths[i] - CountCharacters(row[i]), ' ');
  }
  return widths;
}

void EscapeCells(std::vector<GridRow>& rows,
                 absl::FunctionRef<std::string(const std::string&)> escape) {
  for (GridRow& row : rows) absl::c_transform(row, row.begin(), escape);
}

// A terminal would obey a control character, and a line break would end a row.
std::string WithoutControls(std::string text) {
  absl::c_replace_if(text, absl::ascii_iscntrl, '?');
  return text;
}

std::string EscapeMarkdown(const std::string& text) {
  constexpr std::string_view kActive = "\\`*_[]<>|&~$:@";
  std::string escaped;
  for (const char c : text) {
    if (kActive.find(c) != std::string_view::npos) escaped += '\\';
    escaped += c;
  }
  return escaped;
}

// The empty groups break up ligatures such as "--" and "!`".
std::string EscapeLatex(const std::string& text) {
  return absl::StrReplaceAll(text, {{"\\", "\\textbackslash{}"},
                                    {"~", "\\textasciitilde{}"},
                                    {"^", "\\textasciicircum{}"},
                                    {"<", "\\textless{}"},
                                    {">", "\\textgreater{}"},
                                    {"|", "\\textbar{}"},
                                    {"\"", "\\texttt{\\char34}"},
                                    {"`", "{}`"},
                                    {"-", "-{}"},
                                    {"{", "\\{"},
                                    {"}", "\\}"},
                                    {"$", "\\$"},
                                    {"&", "\\&"},
                                    {"#", "\\#"},
                                    {"%", "\\%"},
                                    {"_", "\\_"}});
}

// Cuts a wide grid into several, each with the titles and as many steps as fit
// into about `characters`.
std::vector<std::vector<GridRow>> Wrap(const std::vector<GridRow>& rows,
                                       size_t characters) {
  constexpr size_t kGap = 2;
  std::vector<GridRow> padded = rows;
  const std::vector<size_t> widths = PadColumns(padded);
  std::vector<std::vector<GridRow>> parts;
  size_t used = 0;
  for (size_t column = 1; column < widths.size(); ++column) {
    used += kGap + widths[column];
    if (parts.empty() || used > characters) {
      parts.emplace_back();
      for (const GridRow& row : rows) parts.back().push_back({row[0]});
      used = widths[0] + kGap + widths[column];
    }
    for (size_t i = 0; i < rows.size(); ++i) {
      parts.back()[i].push_back(rows[i][column]);
    }
  }
  return parts;
}

std::string GridAsText(const Grid& grid) {
  std::string text;
  for (std::vector<GridRow>& part : Wrap(grid.rows, 150)) {
    PadColumns(part);
    for (const GridRow& row : part) {
      absl::StrAppend(
          &text, absl::StripTrailingAsciiWhitespace(absl::StrJoin(row, "  ")),
          "\n");
    }
    text += "\n";
  }
  return absl::StrCat(text, grid.caption, "\n");
}

std::string GridAsMarkdown(Grid grid) {
  EscapeCells(grid.rows, EscapeMarkdown);
  GridRow rule;
  for (const size_t width : PadColumns(grid.rows)) {
    rule.emplace_back(width, '-');
  }
  grid.rows.insert(grid.rows.begin() + 1, std::move(rule));
  std::string text;
  for (const GridRow& row : grid.rows) {
    absl::StrAppend(&text, "| ", absl::StrJoin(row, " | "), " |\n");
  }
  return absl::StrCat(text, "\n", grid.caption, "\n");
}

std::string GridAsLatex(const Grid& grid) {
  std::string text;
  for (std::vector<GridRow>& part : Wrap(grid.rows, 68)) {
    EscapeCells(part, EscapeLatex);
    absl::StrAppend(&text, "\\noindent\\begin{tabular}{l|*{",
                    part[0].size() - 1, "}{c}}\n");
    for (size_t i = 0; i < part.size(); ++i) {
      absl::StrAppend(&text, absl::StrJoin(part[i], " & "), " \\\\",
                      i == 0 || i == grid.frame_rows ? " \\hline\n" : "\n");
    }
    text += "\\end{tabular}\n\n\\medskip\n";
  }
  return absl::StrCat(text, "\\noindent ", grid.caption, "\n");
}

}  // namespace

std::string DrawGrid(const Explanation& explanation, GridForm form) {
  Grid grid = MakeGrid(explanation);
  EscapeCells(grid.rows, WithoutControls);
  const std::string note =
      explanation.note.empty() ? "" : explanation.note + "\n";
  if (form == GridForm::kText) return GridAsText(grid) + note;
  if (form == GridForm::kMarkdown)
    return GridAsMarkdown(std::move(grid)) + note;
  return GridAsLatex(grid) + (note.empty() ? "" : "% " + note);
}

}  // namespace bpool::internal
