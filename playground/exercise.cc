#include "bpool/playground/exercise.h"

#include <deque>
#include <random>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "bpool/lab/internal/workload/random.h"

namespace bpool::internal {

std::string MakeExercise(uint64_t seed, size_t frames, bool with_pins) {
  std::mt19937_64 random(seed);
  const uint64_t pages = frames + 2;
  const auto name = [pages](uint64_t page) {
    return pages <= 15 ? std::string(1, static_cast<char>('A' + page))
                       : absl::StrCat(page + 1);
  };

  std::vector<std::string> words;
  std::deque<uint64_t> pinned;
  uint64_t seen = 0;
  uint64_t page = 0;
  while (words.size() < 2 * frames + 6 || seen < pages) {
    if (!pinned.empty() && RandomBelow(random, 4) == 0) {
      words.push_back("u" + name(pinned.front()));
      pinned.pop_front();
      continue;
    }
    // A page that was seen before is any but the last one.
    const bool is_new =
        seen < 2 || (seen < pages && RandomBelow(random, 2) == 0);
    page = is_new ? seen++ : (page + 1 + RandomBelow(random, seen - 1)) % seen;
    const char* operation = "";
    if (with_pins) {
      const uint64_t choice = RandomBelow(random, 4);
      operation = choice == 0 ? "w" : "r";
      if (choice == 1 && pinned.size() + 1 < frames) {
        operation = "p";
        pinned.push_back(page);
      }
    }
    words.push_back(operation + name(page));
  }
  return absl::StrJoin(words, " ");
}

}  // namespace bpool::internal
