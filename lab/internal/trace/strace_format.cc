#include "bpool/lab/internal/trace/strace_format.h"

#include <algorithm>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/internal/trace/volume_parser.h"

namespace bpool::internal {
namespace {

constexpr size_t kNowhere = std::string_view::npos;

enum class CallKind : uint8_t { kRead, kWrite, kOpen };

struct KnownCall {
  std::string_view name;
  CallKind kind;
  size_t arguments_after_offset = 0;
};

constexpr KnownCall kKnownCalls[] = {
    {"pread64", CallKind::kRead},    {"pwrite64", CallKind::kWrite},
    {"pread", CallKind::kRead},      {"pwrite", CallKind::kWrite},
    {"preadv", CallKind::kRead},     {"pwritev", CallKind::kWrite},
    {"preadv2", CallKind::kRead, 1}, {"pwritev2", CallKind::kWrite, 1},
    {"open", CallKind::kOpen},       {"creat", CallKind::kOpen},
    {"openat", CallKind::kOpen},     {"openat2", CallKind::kOpen}};

// These go on from a place in the file that strace does not show.
constexpr std::string_view kCallsWithoutOffset[] = {"read", "write", "readv",
                                                    "writev"};
constexpr const char* kWithoutOffset =
    "without an offset, such as read or write,";

// A line is `[process] [times] name(arguments) = result`. When another process
// comes between, it ends in "<unfinished ...>", and goes on in a later line
// after "<... name resumed>".
struct CallLine {
  std::string_view process;  // Empty if strace follows only one.
  std::string_view name;
  const KnownCall* call;  // Null for a call of no interest.
  bool is_resumed;
  std::string_view rest;  // After the opening bracket, or after "resumed>".
};

std::string_view FirstWord(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  return text.substr(0, text.find_first_of(" <]"));
}

std::optional<CallLine> SplitCallLine(std::string_view line) {
  constexpr std::string_view kResumed = " resumed>";
  const auto in_name = [](char c) {
    return absl::ascii_isalnum(static_cast<unsigned char>(c)) || c == '_';
  };
  size_t end = line.find('(', 1);
  while (end != kNowhere && !in_name(line[end - 1]))
    end = line.find('(', end + 1);
  const bool is_resumed = line.find(kResumed) < end;
  if (is_resumed) end = line.find(kResumed);
  if (end == kNowhere || line.find_first_of("\",;") < end) return std::nullopt;
  size_t start = end;
  while (start > 0 && in_name(line[start - 1])) --start;

  const std::string_view name = line.substr(start, end - start);
  const auto* const call =
      std::ranges::find(kKnownCalls, name, &KnownCall::name);
  const std::string_view process =
      FirstWord(line.starts_with("[pid") ? line.substr(4) : line);
  return CallLine{ParseDigits(process) ? process : "", name,
                  call == std::end(kKnownCalls) ? nullptr : call, is_resumed,
                  line.substr(end + (is_resumed ? kResumed.size() : 1))};
}

// Takes the last argument off `arguments`. It must be one without a comma.
std::string_view TakeLastArgument(std::string_view& arguments) {
  const size_t comma = arguments.rfind(',');
  if (comma == kNowhere) return "";
  const std::string_view last = FirstWord(arguments.substr(comma + 1));
  arguments = arguments.substr(0, comma);
  return last;
}

class StraceParser final : public VolumeParser {
 public:
  StraceParser(const Sample& sample, size_t page_size)
      : VolumeParser(PageKind::kNumbers, page_size), note_(sample.note) {}

  absl::Status Parse(const Line& line, std::vector<Reference>& batch) override {
    const std::optional<CallLine> parts = SplitCallLine(line.text);
    if (parts && std::ranges::count(kCallsWithoutOffset, parts->name) > 0) {
      return LeaveOut(kWithoutOffset, line.number);
    }
    if (!parts || parts->call == nullptr) return absl::OkStatus();
    std::string joined;
    std::string_view text = parts->rest;
    if (parts->is_resumed) {
      // On standard error, the last process that is left loses its number.
      const auto begun = parts->process.empty() && unfinished_.size() == 1
                             ? unfinished_.begin()
                             : unfinished_.find(std::string(parts->process));
      if (begun == unfinished_.end()) {
        return LeaveOut("that is resumed but was never begun", line.number);
      }
      text = joined = std::move(begun->second).append(text);
      unfinished_.erase(begun);
    }
    text = text.substr(0, text.find_last_not_of(" \t") + 1);
    if (text.ends_with(" ...>")) {  // Unfinished, or detached for good.
      unfinished_[std::string(parts->process)] =
          text.substr(0, text.rfind('<'));
      return absl::OkStatus();
    }
    return ParseCall(*parts->call, text, line.number, batch);
  }

 private:
  // `text` is all that follows the call's opening bracket.
  absl::Status ParseCall(const KnownCall& call, std::string_view text,
                         uint64_t line_number, std::vector<Reference>& batch) {
    // The data in a buffer may look like anything, so read from the end.
    const size_t equals = text.rfind(" = ");
    const size_t close = text.find_last_not_of(' ', equals);
    if (equals == kNowhere || close == kNowhere || text[close] != ')') {
      if (call.kind == CallKind::kOpen) return absl::OkStatus();
      return absl::DataLossError(absl::StrCat(
          "the call of ", std::string(call.name),
          " has no result; if the program's own output broke the line, record "
          "with strace -o FILE"));
    }
    std::string_view arguments = text.substr(0, close);
    const std::string_view result = FirstWord(text.substr(equals + 3));
    if (result == "-1" || result == "?") return absl::OkStatus();
    if (call.kind == CallKind::kOpen) {
      arguments.remove_prefix(arguments.find('"') + 1);
      paths_[std::string(result)] = arguments.substr(0, arguments.rfind('"'));
      return absl::OkStatus();
    }

    for (size_t i = 0; i < call.arguments_after_offset; ++i) {
      TakeLastArgument(arguments);
    }
    const std::string_view offset = TakeLastArgument(arguments);
    if (offset == "-1") return LeaveOut(kWithoutOffset, line_number);
    BPOOL_ASSIGN_OR_RETURN(const Extent extent, ParseExtent(offset, result));
    BPOOL_RETURN_IF_ERROR(SelectVolume(FileOf(arguments)));
    return AppendExtent(extent, call.kind == CallKind::kWrite, batch);
  }

  // The first argument is a descriptor: "3", or with strace -y "3</a/file>".
  std::string_view FileOf(std::string_view arguments) {
    const size_t end = arguments.find_first_of("<,");
    if (end != kNowhere && arguments[end] == '<') {
      arguments.remove_prefix(end + 1);
      return arguments.substr(0, arguments.find_first_of("<>"));
    }
    if (noted_.insert("descriptors").second) {
      note_(
          "the calls do not name their files, so files that share a "
          "descriptor may be merged; record with strace -y");
    }
    const std::string_view descriptor = arguments.substr(0, end);
    const auto path = paths_.find(std::string(descriptor));
    return path == paths_.end() ? descriptor : path->second;
  }

  absl::Status LeaveOut(const char* which, uint64_t line_number) {
    if (noted_.insert(which).second) {
      note_(absl::StrCat("a call ", which, " is left out, first on line ",
                         line_number));
    }
    return absl::OkStatus();
  }

  const std::function<void(const std::string&)> note_;
  std::set<std::string_view> noted_;  // What the user has been told about.
  absl::flat_hash_map<std::string, std::string> unfinished_;  // By process.
  absl::flat_hash_map<std::string, std::string> paths_;       // By descriptor.
};

}  // namespace

bool LooksLikeStrace(const Sample& sample) {
  // A program may make a thousand other calls before its first read.
  size_t other_calls = 0;
  for (const Line& line : sample.lines) {
    const std::optional<CallLine> parts = SplitCallLine(line.text);
    if (!parts || parts->rest.find(" = ") == kNowhere) continue;
    if (parts->call != nullptr) return true;
    ++other_calls;
  }
  return other_calls * 2 > sample.lines.size();
}

std::unique_ptr<LineParser> MakeStraceParser(const Sample& sample,
                                             size_t page_size) {
  return std::make_unique<StraceParser>(sample, page_size);
}

}  // namespace bpool::internal
