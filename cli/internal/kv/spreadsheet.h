// What a spreadsheet adds to the records when it saves them, and how to tell
// that from data.

#ifndef BPOOL_CLI_INTERNAL_KV_SPREADSHEET_H_
#define BPOOL_CLI_INTERNAL_KV_SPREADSHEET_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string_view>

#include "bpool/engine/types.h"

namespace bpool::internal {

// The size of the field that starts `text`, with its quotes. Empty unless it is
// quoted, with any quote inside it doubled.
std::optional<size_t> QuotedFieldSize(std::string_view text);

// Removes the quotes of such a field in place, and returns what it now holds.
std::span<char> Unquote(std::span<char> field);

// Whether `text` has quotes, and all are where a spreadsheet puts them: around
// just the fields that need them, or around all that are no numbers.
bool IsQuotedLikeSpreadsheet(std::string_view text);

// Whether a record's value, if it were written as it is, could make a file look
// like that.
bool ValueMayPassForQuoted(const Record& record);

// Whether a row reads "key" and "value", or much the same.
bool NamesColumns(const Record& row);

// How many of `rows` stand above the records: Excel's line "sep=", a title with
// an empty row below it, and the names of the columns.
size_t CountHeadingRows(std::span<const Record> rows);

// Signs that are too weak to act on. The first is a row that names the columns,
// or a word above a column of numbers, and the second a last row that is called
// "Total".
bool MayStartWithHeading(std::span<const Record> rows);
bool MayEndWithTotal(std::span<const Record> rows);

inline bool IsEmptyRow(const Record& row) {
  return row.key.empty() && row.value.empty();
}

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_KV_SPREADSHEET_H_
