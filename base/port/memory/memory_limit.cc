#include "bpool/base/port/memory/memory_limit.h"

#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"

namespace bpool::internal {
namespace {

constexpr uint64_t kNoLimit = ~uint64_t{0};

bool ListsMemory(const std::string& controllers) {
  return absl::StrContains(absl::StrCat(",", controllers, ","), ",memory,");
}

// The path of this process's group, from lines of "id:controllers:path". The
// line of version 2 has no controllers.
std::string OwnGroup(const std::string& root, bool version_2) {
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> fields =
        absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() == 3 &&
        (version_2 ? fields[1].empty() : ListsMemory(fields[1]))) {
      return fields[2];
    }
  }
  return "";
}

// The lowest limit in `file` of `group` and its parents, up to the mount point.
uint64_t LowestLimit(const std::string& mount_point, std::string group,
                     const char* file) {
  uint64_t lowest = kNoLimit;
  while (true) {
    // A group with no limit says "max", which is no number.
    if (uint64_t bytes = 0;
        std::ifstream(absl::StrCat(mount_point, group, "/", file)) >> bytes) {
      lowest = std::min(lowest, bytes);
    }
    const size_t slash = group.rfind('/');
    if (slash == std::string::npos) return lowest;
    group.resize(slash);
  }
}

// For a line of mountinfo. Its fourth field is the group that is mounted, its
// fifth the place, and its last three the type, the source and the options.
uint64_t LimitUnderMount(const std::string& root, const std::string& line) {
  std::vector<std::string> fields = absl::StrSplit(line, ' ');
  if (fields.size() < 10) return kNoLimit;
  const std::string& type = fields[fields.size() - 3];
  const bool version_2 = type == "cgroup2";
  if (!version_2 && (type != "cgroup" || !ListsMemory(fields.back())))
    return kNoLimit;
  for (std::string& field : fields) {
    absl::StrReplaceAll({{"\\040", " "}, {"\\134", "\\"}}, &field);
  }

  // A container may see only the part of the tree from its own group down.
  const std::string mounted = fields[3] == "/" ? "" : fields[3];
  const std::string group = OwnGroup(root, version_2);
  return LowestLimit(
      root + fields[4],
      group.starts_with(mounted) ? group.substr(mounted.size()) : "",
      version_2 ? "memory.max" : "memory.limit_in_bytes");
}

}  // namespace

uint64_t MemoryLimit(const std::string& root) {
  auto limit =
      static_cast<uint64_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  std::ifstream mounts(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    if (absl::StrContains(line, " - cgroup"))
      limit = std::min(limit, LimitUnderMount(root, line));
  }
  return limit;
}

}  // namespace bpool::internal
