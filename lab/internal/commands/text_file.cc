#include "bpool/lab/internal/commands/text_file.h"

#include <string_view>
#include <utility>

#include "bpool/base/status_macros.h"
#include "bpool/lab/internal/input/input.h"
#include "bpool/lab/internal/input/text_encoding.h"

namespace bpool::internal {

absl::StatusOr<std::string> ReadTextFile(const std::string& path) {
  BPOOL_ASSIGN_OR_RETURN(Input input, Input::OpenFile(path));
  constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";
  const std::string_view start = input.Fill();
  if (start.starts_with(kUtf8Mark)) {
    input.Consume(kUtf8Mark.size());
  } else if (start.starts_with("\xFF\xFE") || start.starts_with("\xFE\xFF")) {
    BPOOL_ASSIGN_OR_RETURN(input, DecodeText(std::move(input)));
  }
  std::string text;
  while (!input.Fill().empty()) {
    text += input.data();
    input.Consume(input.data().size());
  }
  BPOOL_RETURN_IF_ERROR(input.status());
  return text;
}

}  // namespace bpool::internal
