#include "bpool/lab/internal/trace/table_format.h"

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/internal/trace/operations.h"
#include "bpool/lab/internal/trace/table_layout.h"
#include "bpool/lab/internal/trace/table_notes.h"
#include "bpool/lab/internal/trace/volume_parser.h"

namespace bpool::internal {
namespace {

class TableParser final : public VolumeParser {
 public:
  TableParser(TableLayout layout, const SampledTable& table,
              const TraceOptions& options)
      : VolumeParser(layout.kind, options.page_size),
        layout_(std::move(layout)),
        write_ops_(options.write_ops),
        note_(table.on_note()) {}

  absl::Status Parse(const Line& line, std::vector<Reference>& batch) override {
    if (line.number <= layout_.header_line) return absl::OkStatus();
    BPOOL_RETURN_IF_ERROR(Split(line.text));
    if (!layout_.volume_columns.empty()) {
      BPOOL_RETURN_IF_ERROR(SelectRowVolume());
    }
    BPOOL_ASSIGN_OR_RETURN(const bool is_write, IsWrite());
    const std::string_view place = row_[layout_.page_column];
    if (!layout_.blocks) {
      BPOOL_ASSIGN_OR_RETURN(const PageId page, pages().Id(place));
      AppendPage(page.value(), is_write, batch);
      return absl::OkStatus();
    }
    const BlockLayout& blocks = *layout_.blocks;
    BPOOL_ASSIGN_OR_RETURN(
        Extent extent,
        ParseExtent(place,
                    blocks.size_column ? row_[*blocks.size_column] : "1"));
    extent.offset_unit = blocks.offset_unit;
    extent.size_unit = blocks.size_unit;
    return AppendExtent(extent, is_write, batch);
  }

 private:
  absl::Status Split(std::string_view line) {
    BPOOL_RETURN_IF_ERROR(SplitRow(line, layout_.separator, row_));
    while (row_.size() > layout_.width &&
           (layout_.open_ended || row_.back().empty())) {
      row_.pop_back();
    }
    // With a field more or less, the page column may hold something else.
    if (row_.size() == layout_.width) return absl::OkStatus();
    return absl::DataLossError(absl::StrCat("the table has ", layout_.width,
                                            " columns, and this row ",
                                            row_.size(), ": ", Quote(line)));
  }

  // The volume's name is its fields, with colons between them.
  absl::Status SelectRowVolume() {
    volume_.clear();
    for (const auto& [column, kind] : layout_.volume_columns) {
      std::optional<uint64_t> number;
      if (kind == PageKind::kNumbers) {
        BPOOL_ASSIGN_OR_RETURN(number, ParseVolumeNumber(row_[column]));
      }
      if (number) {
        absl::StrAppend(&volume_, *number);
      } else {
        for (const char c : row_[column]) {
          // Otherwise "a:b" and "c" would have the same name as "a" and "b:c".
          if (c == ':' || c == '\\') volume_ += '\\';
          volume_ += c;
        }
      }
      volume_ += ':';
    }
    volume_.pop_back();
    return SelectVolume(volume_);
  }

  // Empty for a value such as -1 or NULL, which names a volume of its own. In
  // the output of a block tracer, though, a word is a sign of damage.
  absl::StatusOr<std::optional<uint64_t>> ParseVolumeNumber(
      std::string_view text) const {
    const absl::StatusOr<uint64_t> number = ParseWholeNumber("volume", text);
    if (number.ok()) return std::optional<uint64_t>(*number);
    if (!layout_.blocks || text.empty() || LooksNumeric(text)) {
      return std::nullopt;
    }
    return absl::DataLossError(absl::StrCat(
        number.status().message(), "; give --names if volumes may be names"));
  }

  absl::StatusOr<bool> IsWrite() {
    if (!layout_.op_column) return false;
    const std::string_view op = row_[*layout_.op_column];
    if (!write_ops_.empty()) {
      if (IsListed(op, write_ops_)) return true;
      if (OpIsWrite(op) == true && unlisted_writes_.emplace(op).second) {
        note_(absl::StrCat("the operation ", Quote(op),
                           " is taken as a read, since it is not listed in "
                           "--write-ops"));
      }
      return false;
    }
    if (op.empty()) return false;
    std::optional<bool> is_write;
    if (layout_.op_is_flag) is_write = FlagIsWrite(op);
    if (!is_write) is_write = OpIsWrite(op);
    if (is_write) return *is_write;
    return absl::DataLossError(absl::StrCat(
        "the operation ", Quote(op), " is neither a read nor a write; give ",
        FlagIsWrite(op) ? absl::StrCat("--op-column ", *layout_.op_column + 1,
                                       " if 1 or true is a write, ")
                        : "",
        "--write-ops VALUES with the values that write, or --op-column none to "
        "take every row as a read"));
  }

  const TableLayout layout_;
  const std::vector<std::string> write_ops_;
  const std::function<void(const std::string&)> note_;
  std::set<std::string> unlisted_writes_;  // Those that have had their note.
  Fields row_;
  std::string volume_;  // Scratch space, like `row_`.
};

}  // namespace

absl::StatusOr<std::unique_ptr<LineParser>> MakeTableParser(
    const SampledTable& table, const TraceOptions& options) {
  BPOOL_ASSIGN_OR_RETURN(TableLayout layout, FindTableLayout(table, options));
  NoteTableLayout(table, layout, options);
  return std::make_unique<TableParser>(std::move(layout), table, options);
}

}  // namespace bpool::internal
