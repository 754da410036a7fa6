#include "bpool/lab/internal/trace/table_notes.h"

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/lab/internal/trace/operations.h"

namespace bpool::internal {
namespace {

// A wide table must not bury the results under its notes.
constexpr int kMostNotesOfAKind = 3;

std::string DescribeUnit(uint64_t bytes) {
  return bytes == 1 ? "bytes" : absl::StrCat("units of ", bytes, " bytes");
}

void NoteForm(const SampledTable& table, const TableLayout& layout,
              const TraceOptions& options) {
  const PublishedTable* const published = table.published();
  if (table.overruled() != nullptr && !layout.blocks) {
    table.Note(absl::StrCat("this looks like ", table.overruled()->description,
                            "; leave out --column to read it as one"));
  }
  if (published == nullptr && !layout.blocks) return;
  std::string note =
      absl::StrCat("read as ", published == nullptr ? "a block trace"
                                                    : published->description);
  if (layout.blocks) {
    absl::StrAppend(&note, ", in pages of ", options.page_size, " bytes");
  }
  if (published == nullptr) {
    const BlockLayout& blocks = *layout.blocks;
    absl::StrAppend(&note, ": ", table.Describe(layout.page_column), " is in ",
                    DescribeUnit(blocks.offset_unit), ", and ",
                    blocks.size_column
                        ? absl::StrCat(table.Describe(*blocks.size_column),
                                       " in ", DescribeUnit(blocks.size_unit))
                        : "each row is one page");
  }
  table.Note(note);
}

void NoteIgnoredSizes(const SampledTable& table, const TableLayout& layout,
                      const TraceOptions& options) {
  const std::vector<size_t> sizes = FreeSizeColumns(table, layout);
  if (sizes.empty()) {
    if (table.meaning(layout.page_column).role != ColumnRole::kOffset) return;
    table.Note(absl::StrCat("each offset in ",
                            table.Describe(layout.page_column),
                            " is taken as a page of its own; give --format "
                            "blocks to find the pages that they lie in"));
    return;
  }
  std::string note = absl::StrCat("the size in ", table.Describe(sizes[0]),
                                  " is ignored, so each row is one page");
  if (std::ranges::any_of(table.Values(layout.page_column), LooksNumeric)) {
    absl::StrAppend(
        &note, "; give --format blocks",
        sizes.size() > 1 ? absl::StrCat(" --size-column ", sizes[0] + 1) : "",
        FindBlockUnits(table, options, layout.page_column, sizes[0])
            .MissingFlags(),
        " to split rows into the pages that they touch");
  }
  table.Note(note);
}

void NoteAbsentWrites(const SampledTable& table, const TableLayout& layout,
                      const TraceOptions& options) {
  const auto writes = [&options](std::string_view op) {
    return IsListed(op, options.write_ops);
  };
  if (options.write_ops.empty() || !layout.op_column ||
      std::ranges::any_of(table.Values(*layout.op_column), writes)) {
    return;
  }
  table.Note(absl::StrCat("the first rows of ",
                          table.Describe(*layout.op_column),
                          " have none of the values in --write-ops"));
}

// True for two to four short words, as operations are in any spelling.
bool AreAFewCodes(const Fields& values) {
  constexpr size_t kLongestCode = 8;
  const std::set<std::string_view> codes(values.begin(), values.end());
  return codes.size() >= 2 && codes.size() <= 4 &&
         std::ranges::none_of(codes, [](std::string_view code) {
           return code.size() > kLongestCode || LooksNumeric(code);
         });
}

// If the column looks like operations, returns how the user can have them read.
std::optional<std::string> AdviseOnOps(const SampledTable& table,
                                       size_t column) {
  const Fields values = table.Values(column);
  size_t ops = 0;
  size_t words = 0;  // A code such as 28 may as well be a plain number.
  size_t flags[2] = {};
  for (const std::string_view value : values) {
    if (OpIsWrite(value).has_value()) {
      ++ops;
      if (!ParseDigits(value)) ++words;
    } else if (const std::optional<bool> flag = FlagIsWrite(value)) {
      ++flags[*flag ? 1 : 0];
    }
  }
  const bool all_flags = flags[0] + flags[1] == values.size();
  const ColumnRole role = table.meaning(column).role;
  const bool by_values = (words > 0 && ops * 2 > values.size()) ||
                         (all_flags && flags[0] > 0 && flags[1] > 0) ||
                         (role == ColumnRole::kUnknown && AreAFewCodes(values));
  if (values.empty() || (role != ColumnRole::kLikelyOp && !by_values)) {
    return std::nullopt;
  }
  const std::string flag = absl::StrCat("--op-column ", column + 1);
  if (ops == values.size()) return absl::StrCat(flag, " to use it");
  return absl::StrCat(
      all_flags ? absl::StrCat(flag, " if 1 or true is a write, or ") : "",
      flag, " --write-ops VALUES with the values that write");
}

// True if the column is named like a volume. Or else if one of its values
// repeats, as a row's number does not, and one page comes with two of them.
bool MayHoldVolumes(const SampledTable& table, size_t column,
                    size_t page_column) {
  const ColumnRole role = table.meaning(column).role;
  if (role == ColumnRole::kVolume) return true;
  const auto is_op = [](std::string_view value) {
    return !ParseDigits(value) &&
           (OpIsWrite(value).has_value() || IsTrueOrFalse(value));
  };
  if (role == ColumnRole::kOp || role == ColumnRole::kLikelyOp ||
      role == ColumnRole::kWriteFlag ||
      std::ranges::all_of(table.Values(column), is_op)) {
    return false;
  }
  std::set<std::string_view> values;
  std::map<std::string_view, std::string_view> value_of_page;
  bool repeats = false;
  bool shares_page = false;
  for (const Fields& row : table.rows()) {
    if (std::max(column, page_column) >= row.size()) continue;
    const std::string_view value = row[column];
    if (!values.insert(value).second) repeats = true;
    if (value_of_page.emplace(row[page_column], value).first->second != value) {
      shares_page = true;
    }
  }
  return repeats && shares_page;
}

void NoteUnknownColumns(const SampledTable& table, const TableLayout& layout,
                        const TraceOptions& options) {
  // The flag replaces the volume columns that were found, so it repeats them.
  std::string volumes;
  for (const VolumeColumn& volume : layout.volume_columns) {
    absl::StrAppend(&volumes, volume.column + 1, ",");
  }
  int op_notes =
      layout.op_column || !options.op_column.empty() ? 0 : kMostNotesOfAKind;
  int volume_notes = options.volume_columns.empty() ? kMostNotesOfAKind : 0;
  for (size_t column = 0; column < table.width(); ++column) {
    const ColumnRole role = table.meaning(column).role;
    if (layout.Uses(column) || role == ColumnRole::kIncidental ||
        role == ColumnRole::kSize || role == ColumnRole::kOffset) {
      continue;
    }
    const std::optional<std::string> advice = AdviseOnOps(table, column);
    if (advice && op_notes-- > 0) {
      table.Note(absl::StrCat(table.Describe(column),
                              " may hold operations but is ignored, so every "
                              "row is a read; give ",
                              *advice));
    }
    if (volume_notes > 0 && MayHoldVolumes(table, column, layout.page_column)) {
      --volume_notes;
      table.Note(absl::StrCat(
          table.Describe(column), " is ignored; give --volume-column ", volumes,
          column + 1, " if it names the table, file or disk of a page"));
    }
  }
}

}  // namespace

void NoteTableLayout(const SampledTable& table, const TableLayout& layout,
                     const TraceOptions& options) {
  NoteForm(table, layout, options);
  NoteAbsentWrites(table, layout, options);
  if (table.overruled() != nullptr) return;
  if (!layout.blocks) NoteIgnoredSizes(table, layout, options);
  if (table.published() == nullptr && options.volume_columns.empty() &&
      !layout.volume_columns.empty()) {
    const auto describe = [&table](std::string* out,
                                   const VolumeColumn& volume) {
      *out += table.Describe(volume.column);
    };
    table.Note(absl::StrCat(
        "pages are kept apart by ",
        absl::StrJoin(layout.volume_columns, " and ", describe),
        "; give --volume-column none if equal numbers are the same page"));
  }
  NoteUnknownColumns(table, layout, options);
}

}  // namespace bpool::internal
