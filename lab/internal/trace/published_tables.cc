#include "bpool/lab/internal/trace/published_tables.h"

#include <algorithm>

#include "absl/strings/numbers.h"
#include "bpool/lab/internal/trace/operations.h"
#include "bpool/lab/internal/trace/volume_parser.h"

namespace bpool::internal {
namespace {

bool IsAnyText(std::string_view text) { return !text.empty(); }
bool IsWhole(std::string_view text) { return ParsePageNumber(text).ok(); }
bool IsSmall(std::string_view text) {
  return ParsePageNumber(text).value_or(1000) < 1000;
}
bool IsBit(std::string_view text) {
  return ParsePageNumber(text).value_or(2) < 2;
}
bool IsUnixTime(std::string_view text) {
  double seconds = 0;
  return absl::SimpleAtod({text.data(), text.size()}, &seconds) &&
         seconds >= 1e9 && seconds < 1e10;
}
bool IsFraction(std::string_view text) {
  return LooksNumeric(text) &&
         text.find_first_of(".,") != std::string_view::npos;
}
bool IsWholeSectors(std::string_view text) {
  return ParsePageNumber(text).value_or(1) % kSectorSize == 0;
}
bool IsSomeSectors(std::string_view text) {
  return text != "0" && IsWholeSectors(text);
}
bool IsROrW(std::string_view text) { return ParseIsWrite(text).has_value(); }
bool IsReadOrWrite(std::string_view text) {
  return IsROrW(text) && text.size() > 1;
}
bool IsCommand(std::string_view text) {
  return OpIsWrite(text).has_value() && text.size() > 2;
}

constexpr PublishedColumn kMsrColumns[] = {
    {"Timestamp", LooksNumeric},
    {"Hostname", IsAnyText, {ColumnRole::kVolume}},
    {"DiskNumber", IsSmall, {ColumnRole::kVolume}},
    {"Type", IsReadOrWrite, {ColumnRole::kOp}},
    {"Offset", LooksNumeric, {ColumnRole::kOffset, ColumnUnit::kBytes}},
    {"Size", LooksNumeric, {ColumnRole::kSize, ColumnUnit::kBytes}},
    {"ResponseTime", LooksNumeric}};

constexpr PublishedColumn kSpcColumns[] = {
    {"ASU", IsSmall, {ColumnRole::kVolume}},
    {"LBA", LooksNumeric, {ColumnRole::kOffset, ColumnUnit::kSectors}},
    {"Size", LooksNumeric, {ColumnRole::kSize, ColumnUnit::kBytes}},
    {"Opcode", IsROrW, {ColumnRole::kOp}},
    {"Timestamp", IsFraction}};

constexpr PublishedColumn kAlibabaColumns[] = {
    {"device_id", IsWhole, {ColumnRole::kVolume}},
    {"opcode", IsROrW, {ColumnRole::kOp}},
    {"offset", IsWholeSectors, {ColumnRole::kOffset, ColumnUnit::kBytes}},
    {"length", IsSomeSectors, {ColumnRole::kSize, ColumnUnit::kBytes}},
    {"timestamp", LooksNumeric}};

constexpr PublishedColumn kTencentColumns[] = {
    {"Timestamp", IsUnixTime},
    {"Offset", LooksNumeric, {ColumnRole::kOffset, ColumnUnit::kSectors}},
    {"Size", LooksNumeric, {ColumnRole::kSize, ColumnUnit::kSectors}},
    {"IOType", IsBit, {ColumnRole::kWriteFlag}},
    {"VolumeID", IsWhole, {ColumnRole::kVolume}}};

constexpr PublishedColumn kTwitterColumns[] = {
    {"timestamp", LooksNumeric},
    {"anonymized key", IsAnyText, {ColumnRole::kPage}},
    {"key size", LooksNumeric},
    {"value size", LooksNumeric},
    {"client id", IsAnyText},
    {"operation", IsCommand, {ColumnRole::kOp}},
    {"TTL", LooksNumeric}};

constexpr PublishedColumn kWattColumns[] = {
    {"pages", LooksNumeric, {ColumnRole::kPage, ColumnUnit::kPages}},
    {"is_write", IsTrueOrFalse, {ColumnRole::kWriteFlag}}};

constexpr PublishedTable kPublishedTables[] = {
    {TraceFormat::kMsr, "an MSR Cambridge trace", kMsrColumns},
    {.format = TraceFormat::kSpc,
     .description = "an SPC trace",
     .columns = kSpcColumns,
     .open_ended = true},
    {TraceFormat::kAlibaba, "an Alibaba block trace", kAlibabaColumns},
    {TraceFormat::kTencent, "a Tencent block trace", kTencentColumns},
    {.format = TraceFormat::kTwitter,
     .description = "a Twitter cache trace",
     .columns = kTwitterColumns,
     .pages_are_names = true},
    {TraceFormat::kWatt, "a WATT trace", kWattColumns}};

}  // namespace

bool PublishedTable::IsTypicalRow(const Fields& row) const {
  const auto fits = [](const PublishedColumn& column, std::string_view value) {
    return column.is_typical(value);
  };
  return (open_ended ? row.size() >= columns.size()
                     : row.size() == columns.size()) &&
         std::equal(columns.begin(), columns.end(), row.begin(), fits);
}

bool PublishedTable::IsHeader(const Fields& row) const {
  const auto names = [](const PublishedColumn& column, std::string_view name) {
    return NormalizeColumnName(column.name) == NormalizeColumnName(name);
  };
  return std::equal(columns.begin(), columns.end(), row.begin(), row.end(),
                    names);
}

std::span<const PublishedTable> PublishedTables() { return kPublishedTables; }

const PublishedTable* FindPublishedTable(TraceFormat format) {
  const auto* const found =
      std::ranges::find(kPublishedTables, format, &PublishedTable::format);
  return found == std::end(kPublishedTables) ? nullptr : found;
}

}  // namespace bpool::internal
