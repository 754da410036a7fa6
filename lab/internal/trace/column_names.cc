#include "bpool/lab/internal/trace/column_names.h"

#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace bpool::internal {
namespace {

struct ColumnNames {
  ColumnMeaning meaning;
  // Normalized names between spaces. A * at either end stands for any text, and
  // a last + for nothing or an ending such as "id" or "name".
  const char* patterns;
};

// A pattern without a * goes before those with one. Otherwise the first match
// counts.
constexpr ColumnNames kColumnNames[] = {
    {{ColumnRole::kPage, ColumnUnit::kPages},
     "page pageid pageno pagenum pagenumber"},
    {{ColumnRole::kPage, ColumnUnit::kSectors}, "lbn lba"},
    {{ColumnRole::kPage},
     "block blockid blockno blocknum blocknumber blkno key objid objectid"},
    {{ColumnRole::kLikelyPage, ColumnUnit::kPages},
     "pages page+ pageidx pageindex pgno pgid"},
    {{ColumnRole::kLikelyPage}, "blk+ block+ relblock+"},
    {{ColumnRole::kOffset, ColumnUnit::kSectors},
     "sector+ startsector slba startlba sectoroffset offsetsectors "
     "offsetinsectors"},
    {{ColumnRole::kOffset, ColumnUnit::kBytes},
     "offset byteoffset fileoffset diskoffset offsetbytes offsetinbytes"},
    {{ColumnRole::kSize},
     "*kb *kib *kbytes *kilobytes *kibibytes mb mib mbytes sizembytes "
     "*megabytes *mebibytes nlb"},
    {{ColumnRole::kSize, ColumnUnit::kBytes},
     "*bytes bytecount blockbytes chunkbytes diskbytes"},
    {{ColumnRole::kSize, ColumnUnit::kSectors},
     "*sectors *sects nsect nsector numsect nrsect nrsector sectorcount"},
    {{ColumnRole::kSize, ColumnUnit::kPages}, "*pages pagecount"},
    {{ColumnRole::kSize, ColumnUnit::kLikeOffset},
     "*blocks *blks nblk blockcount"},
    {{ColumnRole::kSize, ColumnUnit::kLikelyBytes},
     "*size *sz *length len iolen"},
    {{ColumnRole::kSize}, "size* length* count"},
    {{ColumnRole::kVolume},
     "table+ tab+ tbl+ oid "
     "rel+ relation+ relfile+ relfilenode filenode fork+ relfork+ "
     "indexid indexname space+ tablespace+ reltablespace spc+ db+ database+ "
     "reldatabase schema+ namespace+ segment+ partition+ file+ filepath path "
     "fd inode+ ino disk+ drive+ dev+ device+ major minor vol+ volume+ lun+ "
     "asu+ host+"},
    {{ColumnRole::kWriteFlag}, "iswrite write isdirty dirty"},
    {{ColumnRole::kOp}, "op operation opcode optype rw readwrite"},
    {{ColumnRole::kIncidental},
     "*time* ts tick clock step "
     "date* *latency* duration* thread+ tid process+ pid cpu+ "
     "client+ session+ txn+ xid seq+ version ttl hit ishit miss"},
    {{ColumnRole::kLikelyOp},
     "*type *op op+ ops operation* kind mode access action event cmd command "
     "method direction dir io r/w rw* *write* isread read *dirty* *modified"},
};

// The patterns, arranged so that few need to be tried for a name.
struct ColumnIndex {
  ColumnIndex() {
    for (const auto& [meaning, patterns] : kColumnNames) {
      for (absl::string_view pattern : absl::StrSplit(patterns, ' ')) {
        if (absl::StrContains(pattern, '*')) {
          open_patterns.emplace_back(pattern, meaning);
          continue;
        }
        const bool has_endings = absl::ConsumeSuffix(&pattern, "+");
        whole_names.emplace(pattern, meaning);
        if (!has_endings) continue;
        for (const char* ending :
             {"id", "oid", "no", "nr", "num", "number", "name"}) {
          whole_names.emplace(absl::StrCat(pattern, ending), meaning);
        }
      }
    }
  }

  absl::flat_hash_map<std::string, ColumnMeaning> whole_names;
  std::vector<std::pair<absl::string_view, ColumnMeaning>> open_patterns;
};

bool MatchesOpenPattern(absl::string_view name, absl::string_view pattern) {
  const bool open_start = absl::ConsumePrefix(&pattern, "*");
  if (!absl::ConsumeSuffix(&pattern, "*")) return absl::EndsWith(name, pattern);
  return open_start ? absl::StrContains(name, pattern)
                    : absl::StartsWith(name, pattern);
}

}  // namespace

std::string NormalizeColumnName(std::string_view name) {
  std::string normal;
  for (const char c : name) {
    if (absl::StrContains(" _-#()", c)) continue;
    normal += absl::ascii_tolower(static_cast<unsigned char>(c));
  }
  return normal;
}

ColumnMeaning MeaningOfColumn(std::string_view name) {
  // Every word of a trace's first lines is asked about, and most are numbers.
  if (name.empty() || (name[0] >= '0' && name[0] <= '9')) return {};
  static const ColumnIndex& index = *new ColumnIndex;
  const std::string normal = NormalizeColumnName(name);
  const auto found = index.whole_names.find(normal);
  if (found != index.whole_names.end()) return found->second;
  for (const auto& [pattern, meaning] : index.open_patterns) {
    if (MatchesOpenPattern(normal, pattern)) return meaning;
  }
  return {};
}

}  // namespace bpool::internal
