#include "bpool/lab/internal/trace/table_format.h"

#include <algorithm>
#include <optional>
#include <span>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/fields.h"

namespace bpool::internal {
namespace {

struct Spelling {
  absl::string_view read;
  absl::string_view write;
};

// SCSI's operation codes, as block traces have them, and the words of
// key-value stores and SQL.
constexpr Spelling kOps[] = {
    {"28", "2a"},   {"08", "0a"},    {"88", "8a"},         {"a8", "aa"},
    {"get", "set"}, {"gets", "put"}, {"select", "update"}, {"fetch", "insert"}};
constexpr Spelling kFlags[] = {{"0", "1"}, {"false", "true"}, {"no", "yes"},
                               {"f", "t"}, {"n", "y"},        {"0.0", "1.0"}};

std::optional<bool> LookUpIsWrite(std::string_view text,
                                  std::span<const Spelling> spellings) {
  const absl::string_view word(text.data(), text.size());
  for (const Spelling& spelling : spellings) {
    if (absl::EqualsIgnoreCase(word, spelling.read)) return false;
    if (absl::EqualsIgnoreCase(word, spelling.write)) return true;
  }
  return std::nullopt;
}

class TableParser final : public LineParser {
 public:
  explicit TableParser(const TableLayout& layout)
      : LineParser(layout.kind), layout_(layout) {}

  absl::Status Parse(const Line& line, std::vector<Reference>& batch) override {
    if (line.number <= layout_.header_line) return absl::OkStatus();
    BPOOL_RETURN_IF_ERROR(SplitRow(line.text, layout_.separator, row_));
    while (row_.size() > layout_.width && row_.back().empty()) row_.pop_back();
    // With a field more or less, the page column may hold something else.
    if (row_.size() != layout_.width) {
      return absl::DataLossError(absl::StrCat(
          "the table has ", layout_.width, " columns, and this row ",
          row_.size(), ": ", Quote(line.text)));
    }
    Reference& reference = batch.emplace_back();
    BPOOL_ASSIGN_OR_RETURN(reference.page,
                           pages().Id(row_[layout_.page_column]));
    if (layout_.op_column) {
      BPOOL_ASSIGN_OR_RETURN(reference.is_write,
                             IsWrite(row_[*layout_.op_column]));
    }
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<bool> IsWrite(std::string_view op) const {
    if (op.empty()) return false;
    std::optional<bool> is_write = ParseIsWrite(op);
    if (!is_write && layout_.op_is_flag) is_write = LookUpIsWrite(op, kFlags);
    if (!is_write) is_write = LookUpIsWrite(op, kOps);
    if (is_write) return *is_write;
    return absl::DataLossError(absl::StrCat(
        "the operation ", Quote(op), " is neither a read nor a write; ",
        LookUpIsWrite(op, kFlags)
            ? absl::StrCat("give --op-column ", *layout_.op_column + 1,
                           " if 1 means a write, or ")
            : "give ",
        "--op-column none to take every row as a read"));
  }

  const TableLayout layout_;
  Fields row_;
};

}  // namespace

std::unique_ptr<LineParser> MakeTableParser(const TableLayout& layout) {
  return std::make_unique<TableParser>(layout);
}

}  // namespace bpool::internal
