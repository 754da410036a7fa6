#ifndef BPOOL_CLI_INTERNAL_OUTPUT_TABLE_H_
#define BPOOL_CLI_INTERNAL_OUTPUT_TABLE_H_

#include <cstdint>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

namespace bpool::internal {

// Results, printed for people or as CSV.
class Table {
 public:
  // One value in both of its forms.
  struct Cell {
    std::string shown;
    std::string csv;
    bool is_number = false;
  };

  // Whatever it holds, a spreadsheet will not take it for a formula.
  static Cell Text(std::string_view text);
  static Cell Count(uint64_t count);
  static Cell Decimal(double value, int decimals);
  // Shown as a percentage.
  static Cell Ratio(double ratio);

  explicit Table(const std::vector<std::string>& columns);

  // Requires one cell for each column.
  void AddRow(std::vector<Cell> row);

  void Print(std::ostream& out, bool csv) const;

 private:
  void PrintAligned(std::ostream& out) const;
  void PrintCsv(std::ostream& out) const;

  std::vector<std::vector<Cell>> rows_;  // The header first.
};

// `text` with '?' for each control character, which a terminal would obey.
std::string Printable(std::string_view text);

}  // namespace bpool::internal

#endif  // BPOOL_CLI_INTERNAL_OUTPUT_TABLE_H_
