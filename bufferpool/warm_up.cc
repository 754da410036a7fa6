#include "bpool/bufferpool/warm_up.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <fstream>
#include <optional>
#include <span>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "bpool/base/port/io/file_place.h"
#include "bpool/base/port/system_error.h"
#include "bpool/base/status_macros.h"
#include "bpool/bufferpool/internal/pool_parts.h"

namespace bpool {
namespace {

using internal::PoolParts;
using internal::SystemError;

constexpr char kFirstLine[] = "# bpool resident pages, format 1";
constexpr size_t kWarmUpBatchBytes = size_t{8} << 20;

// Empty at the end. An overlong line comes back as text that nothing accepts.
// It forgives what an editor or a spreadsheet may have done to the file: any
// kind of line end, a byte-order mark, and spaces or quotes around the text.
std::optional<std::string> ReadLine(std::istream& in) {
  constexpr size_t kLongestLine = 64;
  if (in.peek() == EOF) return std::nullopt;
  std::string line;
  for (char c = 0; in.get(c) && c != '\n'; line += c) {
    if (line.size() == kLongestLine) return line + "...";
    if (c != '\r') continue;
    if (in.peek() == '\n') in.get();
    break;
  }
  absl::string_view text =
      absl::StripAsciiWhitespace(absl::StripPrefix(line, "\xEF\xBB\xBF"));
  if (absl::ConsumePrefix(&text, "\"")) absl::ConsumeSuffix(&text, "\"");
  return std::string(text);
}

absl::Status NotAList(const std::string& path, const std::string& first_line) {
  const bool is_utf16 = first_line.starts_with("\xFF\xFE") ||
                        first_line.starts_with("\xFE\xFF") ||
                        first_line.find('\0') < 2;
  return absl::InvalidArgumentError(absl::StrCat(
      path, " is not a list of resident pages: ",
      is_utf16 ? "it seems to be in UTF-16, and must be in ASCII or UTF-8"
               : absl::StrCat("its first line is not \"", kFirstLine, "\"")));
}

// The first `limit` pages of the list that are worth reading.
absl::StatusOr<std::vector<PageId>> ReadList(const std::string& path,
                                             const BufferPool& pool,
                                             FileId file, size_t limit) {
  std::ifstream in(path);
  if (!in) return SystemError(errno, "cannot open", path);
  if (const std::string first = ReadLine(in).value_or("");
      first != kFirstLine) {
    return NotAList(path, first);
  }
  std::vector<PageId> pages;
  for (size_t number = 2; pages.size() < limit; ++number) {
    const std::optional<std::string> line = ReadLine(in);
    if (!line) break;
    if (line->empty()) continue;
    PageNumber page = 0;
    if (!absl::SimpleAtoi(*line, &page)) {
      return absl::InvalidArgumentError(
          absl::StrCat(path, ":", number, ": not a page number"));
    }
    if (pool.IsAllocated({file, page}) && !pool.Inspect({file, page})) {
      pages.emplace_back(file, page);
    }
  }
  return pages;
}

absl::Status SaveList(internal::SharedState& pool, FileId file,
                      const std::string& list_path) {
  BPOOL_ASSIGN_OR_RETURN(const internal::FileUse use, pool.files.Use(file));
  if (std::ifstream old(list_path); old) {
    const std::string first = ReadLine(old).value_or(kFirstLine);
    if (first != kFirstLine) return NotAList(list_path, first);
  }
  std::array<std::string, 2> lines;  // Of pages that were hit, and of the rest.
  {
    const internal::MutexLock lock(pool.directory.replacer_mutex);
    pool.directory.Gather();
  }
  std::vector<internal::Placement> pages;
  for (internal::PagesOfFile walk(pool.frames, *use,
                                  internal::PagesOfFile::Kind::kAll);
       walk.Next();) {
    pages.insert(pages.end(), walk.pages().begin(), walk.pages().end());
  }
  std::ranges::reverse(pages);
  for (const auto [page, frame] : pages) {
    const bool was_hit =
        (pool.frames[frame].state.load() & internal::kNeverHit) == 0;
    absl::StrAppend(&lines[was_hit ? 0 : 1], page.number(), "\n");
  }
  return internal::FilePlace(list_path).Replace(
      absl::StrCat(kFirstLine, "\n", lines[0], lines[1]));
}

absl::StatusOr<size_t> LoadList(BufferPool& pool, FileId file,
                                const std::string& list_path) {
  BPOOL_RETURN_IF_ERROR(pool.PageCount(file).status());
  const PoolStats stats = pool.Stats();
  const size_t free_frames =
      stats.frames - std::min(stats.frames, stats.resident);
  BPOOL_ASSIGN_OR_RETURN(std::vector<PageId> pages,
                         ReadList(list_path, pool, file, free_frames));
  std::ranges::sort(pages);

  PoolParts& inside = PoolParts::Of(pool);
  size_t loaded = 0;
  for (std::span rest(pages); !rest.empty();) {
    const auto batch =
        rest.first(std::min(rest.size(), kWarmUpBatchBytes / pool.page_size()));
    rest = rest.subspan(batch.size());
    pool.Prefetch(batch);
    for (const PageId page : batch) {
      inside.async_reads.Finish(page);
      if (inside.state.page_table.Find(page) != kNoFrame) ++loaded;
    }
  }
  return loaded;
}

}  // namespace

absl::Status SaveResidentPages(const BufferPool& pool, FileId file,
                               const std::string& list_path) {
  PoolParts& parts = PoolParts::Of(pool);
  return parts.PublicCall(
      [&] { return SaveList(parts.state, file, list_path); });
}

absl::StatusOr<size_t> WarmUp(BufferPool& pool, FileId file,
                              const std::string& list_path) {
  return PoolParts::Of(pool).PublicCall(
      [&] { return LoadList(pool, file, list_path); });
}

}  // namespace bpool
