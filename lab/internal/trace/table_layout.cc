#include "bpool/lab/internal/trace/table_layout.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/internal/trace/volume_parser.h"

namespace bpool::internal {
namespace {

using Columns = std::vector<size_t>;

// Fails unless exactly one of the columns does `what`.
absl::StatusOr<size_t> OnlyColumn(const SampledTable& table,
                                  const Columns& columns,
                                  const std::string& what, const char* flag) {
  if (columns.size() == 1) return columns[0];
  if (columns.empty()) {
    return table.Unclear(absl::StrCat("no column ", what, "; give ", flag,
                                      " N, counting from 1 to ",
                                      table.width()));
  }
  return table.Unclear(absl::StrCat("more than one column ", what, ", such as ",
                                    table.Describe(columns[0]), " and ",
                                    table.Describe(columns[1]), "; give ", flag,
                                    " N, counting from 1 to ", table.width()));
}

// The column that the user gave with `flag`, by name or by number.
absl::StatusOr<size_t> FindGivenColumn(const SampledTable& table,
                                       const std::string& given,
                                       const char* flag) {
  const std::optional<uint64_t> number = ParseDigits(given);
  if (!number) {
    return OnlyColumn(table, table.ColumnsNamed(given),
                      absl::StrCat("is named ", Quote(given)), flag);
  }
  if (*number >= 1 && *number <= table.width()) return *number - 1;
  return table.Unclear(absl::StrCat("there is no column ", given, "; give ",
                                    flag, " N, counting from 1 to ",
                                    table.width()));
}

bool HoldsOnlyRAndW(const SampledTable& table, size_t column) {
  const Fields values = table.Values(column);
  return !values.empty() && std::ranges::all_of(values, [](auto word) {
    return ParseIsWrite(word).has_value();
  });
}

bool HoldsMostlyNumbers(const SampledTable& table, size_t column) {
  const auto numbers = std::ranges::count_if(
      table.Values(column),
      [](auto text) { return ParsePageNumber(text).ok(); });
  return numbers * 2 > std::ssize(table.rows());
}

// The columns with `role` that the layout has no use for yet.
Columns FreeColumns(const SampledTable& table, const TableLayout& layout,
                    ColumnRole role) {
  Columns columns = table.ColumnsWith(role);
  std::erase_if(columns, [&](size_t column) { return layout.Uses(column); });
  return columns;
}

absl::StatusOr<size_t> FindPageColumn(const SampledTable& table,
                                      const std::string& given) {
  if (!given.empty()) return FindGivenColumn(table, given, "--column");
  Columns columns = table.ColumnsWith(ColumnRole::kPage);
  if (columns.empty()) {
    columns = table.ColumnsWith(ColumnRole::kLikelyPage);
    const Columns offsets = table.ColumnsWith(ColumnRole::kOffset);
    columns.insert(columns.end(), offsets.begin(), offsets.end());
  }
  if (columns.empty()) {
    for (size_t column = 0; column < table.width(); ++column) {
      if (!HoldsOnlyRAndW(table, column)) columns.push_back(column);
    }
  }
  return OnlyColumn(table, columns, "may hold the pages", "--column");
}

absl::Status FindOpColumn(const SampledTable& table,
                          const TraceOptions& options, TableLayout& layout) {
  if (options.op_column == "none") return absl::OkStatus();
  if (!options.op_column.empty()) {
    BPOOL_ASSIGN_OR_RETURN(
        layout.op_column,
        FindGivenColumn(table, options.op_column, "--op-column"));
    layout.op_is_flag = true;
    return absl::OkStatus();
  }
  Columns columns = FreeColumns(table, layout, ColumnRole::kWriteFlag);
  layout.op_is_flag = !columns.empty();
  if (columns.empty()) columns = FreeColumns(table, layout, ColumnRole::kOp);
  if (columns.empty()) {
    for (size_t column = 0; column < table.width(); ++column) {
      // R is a common name for a table.
      if (table.meaning(column).role != ColumnRole::kVolume &&
          !layout.Uses(column) && HoldsOnlyRAndW(table, column)) {
        columns.push_back(column);
      }
    }
  }
  if (columns.empty() && options.write_ops.empty()) return absl::OkStatus();
  BPOOL_ASSIGN_OR_RETURN(
      layout.op_column,
      OnlyColumn(table, columns, "may hold the operations", "--op-column"));
  return absl::OkStatus();
}

absl::StatusOr<Columns> FindVolumeColumns(const SampledTable& table,
                                          const TraceOptions& options,
                                          const TableLayout& layout) {
  Columns columns;
  if (options.volume_columns.empty()) {
    columns = FreeColumns(table, layout, ColumnRole::kVolume);
    // Beside a key, these are as likely to tell where the request came from.
    if (std::ranges::count(table.ColumnsNamed("key"), layout.page_column) > 0) {
      for (const char* name : {"host", "hostid", "hostname", "path"}) {
        for (const size_t column : table.ColumnsNamed(name)) {
          std::erase(columns, column);
        }
      }
    }
  }
  for (const std::string& given : options.volume_columns) {
    if (given == "none") continue;
    BPOOL_ASSIGN_OR_RETURN(columns.emplace_back(),
                           FindGivenColumn(table, given, "--volume-column"));
  }
  return columns;
}

bool IsBlockTrace(const SampledTable& table, const TraceOptions& options,
                  size_t page_column) {
  if (options.format == TraceFormat::kBlocks || !options.size_column.empty() ||
      options.offset_unit > 0 || options.size_unit > 0) {
    return true;
  }
  // Whoever asks for a plain table, or for a column, gets the values as pages.
  const bool wants_pages =
      (options.format == TraceFormat::kTable || !options.column.empty()) &&
      FindPublishedTable(options.format) == nullptr;
  return !wants_pages && table.meaning(page_column).role == ColumnRole::kOffset;
}

absl::StatusOr<BlockLayout> FindBlockLayout(const SampledTable& table,
                                            const TraceOptions& options,
                                            const TableLayout& layout) {
  std::optional<size_t> size_column;
  if (options.size_column.empty()) {
    const Columns sizes = FreeSizeColumns(table, layout);
    if (!sizes.empty()) {
      BPOOL_ASSIGN_OR_RETURN(
          size_column,
          OnlyColumn(table, sizes, "may hold the sizes", "--size-column"));
    } else if (!FreeColumns(table, layout, ColumnRole::kUnknown).empty()) {
      return table.Unclear(
          "no column is known to hold the sizes; give --size-column N, or "
          "--size-column none if each row is one page");
    }
  } else if (options.size_column != "none") {
    BPOOL_ASSIGN_OR_RETURN(
        size_column,
        FindGivenColumn(table, options.size_column, "--size-column"));
  }
  const BlockLayout blocks =
      FindBlockUnits(table, options, layout.page_column, size_column);
  if (blocks.MissingFlags().empty()) return blocks;
  return table.Unclear(absl::StrCat(
      "it is not clear what ",
      table.Describe(blocks.offset_unit == 0 ? layout.page_column
                                             : *size_column),
      " counts; give", blocks.MissingFlags(), ", such as 1, 512 or 1KiB"));
}

uint64_t BytesInUnit(ColumnUnit unit, const TraceOptions& options) {
  if (unit == ColumnUnit::kBytes || unit == ColumnUnit::kLikelyBytes) return 1;
  if (unit == ColumnUnit::kSectors) return kSectorSize;
  return unit == ColumnUnit::kPages ? options.page_size : 0;
}

}  // namespace

std::string BlockLayout::MissingFlags() const {
  return absl::StrCat(offset_unit == 0 ? " --offset-unit BYTES" : "",
                      size_unit == 0 ? " --size-unit BYTES" : "");
}

bool TableLayout::Uses(size_t column) const {
  return column == page_column || column == op_column ||
         (blocks && column == blocks->size_column) ||
         std::ranges::count(volume_columns, column, &VolumeColumn::column) > 0;
}

Columns FreeSizeColumns(const SampledTable& table, const TableLayout& layout) {
  Columns columns = FreeColumns(table, layout, ColumnRole::kSize);
  // If this column does not hold the pages, it counts them.
  if (columns.empty()) columns = table.ColumnsNamed("pages");
  std::erase_if(columns, [&](size_t column) { return layout.Uses(column); });
  return columns;
}

BlockLayout FindBlockUnits(const SampledTable& table,
                           const TraceOptions& options, size_t offset_column,
                           std::optional<size_t> size_column) {
  BlockLayout blocks = {size_column, options.offset_unit, options.size_unit};
  const ColumnMeaning offsets = table.meaning(offset_column);
  if (blocks.offset_unit == 0) {
    blocks.offset_unit = BytesInUnit(offsets.unit, options);
  }
  if (!size_column) blocks.size_unit = 1;
  if (blocks.size_unit > 0) return blocks;

  const ColumnUnit unit = table.meaning(*size_column).unit;
  blocks.size_unit = BytesInUnit(unit, options);
  if (unit == ColumnUnit::kLikeOffset && blocks.offset_unit > 1) {
    blocks.size_unit = blocks.offset_unit;
  }
  // A disk moves whole sectors, so a size such as 8 is hardly in bytes.
  if (unit == ColumnUnit::kLikelyBytes && offsets.unit != ColumnUnit::kBytes &&
      blocks.offset_unit != 1) {
    const Fields sizes = table.Values(*size_column);
    const auto small = std::ranges::count_if(sizes, [](std::string_view text) {
      const uint64_t size = ParseDigits(text).value_or(0);
      return size > 0 && size < kSectorSize;
    });
    if (small * 2 > std::ssize(sizes)) blocks.size_unit = 0;
  }
  return blocks;
}

absl::StatusOr<TableLayout> FindTableLayout(const SampledTable& table,
                                            const TraceOptions& options) {
  const PublishedTable* const published = table.published();
  TableLayout layout = {
      .separator = table.separator(),
      .header_line = table.header_line(),
      .width = table.width(),
      .open_ended = published != nullptr && published->open_ended};
  BPOOL_ASSIGN_OR_RETURN(layout.page_column,
                         FindPageColumn(table, options.column));
  BPOOL_RETURN_IF_ERROR(FindOpColumn(table, options, layout));
  BPOOL_ASSIGN_OR_RETURN(const Columns volumes,
                         FindVolumeColumns(table, options, layout));
  for (const size_t column : volumes) {
    const bool numbered = !options.names && HoldsMostlyNumbers(table, column);
    layout.volume_columns.push_back(
        {column, numbered ? PageKind::kNumbers : PageKind::kNames});
  }

  const Fields pages = table.Values(layout.page_column);
  const bool has_names = (published != nullptr && published->pages_are_names) ||
                         std::ranges::none_of(pages, LooksNumeric);
  if (!IsBlockTrace(table, options, layout.page_column)) {
    if (options.names || has_names) layout.kind = PageKind::kNames;
  } else if (has_names && !pages.empty()) {
    return table.Unclear(
        absl::StrCat(table.Describe(layout.page_column),
                     " holds names, and a block trace needs offsets"));
  } else {
    BPOOL_ASSIGN_OR_RETURN(layout.blocks,
                           FindBlockLayout(table, options, layout));
  }
  return layout;
}

}  // namespace bpool::internal
