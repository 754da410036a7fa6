#include "bpool/replacer/spec.h"

#include <algorithm>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"

namespace bpool {

absl::StatusOr<Spec> Spec::Parse(std::string_view text) {
  const std::string whole(text);
  const std::vector<std::string> parts = absl::StrSplit(whole, ':');
  Spec spec;
  if (parts.empty() || parts[0].empty()) {
    return absl::InvalidArgumentError(absl::StrCat(
        "'", whole, "' has no name; the form is name[:key=value]..."));
  }
  spec.name_ = parts[0];
  for (size_t i = 1; i < parts.size(); ++i) {
    const size_t equals = parts[i].find('=');
    if (equals == 0 || equals == std::string::npos) {
      return absl::InvalidArgumentError(absl::StrCat(
          spec.name_, ": '", parts[i], "' is not of the form key=value"));
    }
    const std::string key = parts[i].substr(0, equals);
    if (!spec.values_.emplace(key, parts[i].substr(equals + 1)).second) {
      return absl::InvalidArgumentError(
          absl::StrCat(spec.name_, ": the key '", key, "' is given twice"));
    }
  }
  return spec;
}

absl::StatusOr<uint64_t> Spec::Integer(std::string_view key, uint64_t fallback,
                                       uint64_t min, uint64_t max) {
  const std::string* text = LookUp(key);
  if (text == nullptr) return fallback;
  uint64_t value = 0;
  if (absl::SimpleAtoi(*text, &value) && value >= min && value <= max) {
    return value;
  }
  return BadValue(key, *text,
                  absl::StrCat("a whole number from ", min, " to ", max));
}

absl::StatusOr<double> Spec::Real(std::string_view key, double fallback,
                                  double min, double max) {
  const std::string* text = LookUp(key);
  if (text == nullptr) return fallback;
  double value = 0;
  if (absl::SimpleAtod(*text, &value) && value >= min && value <= max) {
    return value;
  }
  return BadValue(key, *text, absl::StrCat("a number from ", min, " to ", max));
}

absl::StatusOr<std::string> Spec::Choice(
    std::string_view key, std::initializer_list<std::string_view> choices) {
  const std::vector<std::string> names(choices.begin(), choices.end());
  const std::string* text = LookUp(key);
  if (text == nullptr) return names.front();
  if (std::ranges::find(names, *text) != names.end()) return *text;
  return BadValue(key, *text, absl::StrJoin(names, " or "));
}

absl::Status Spec::CheckNoUnknownKeys() const {
  for (const auto& [key, value] : values_) {
    if (std::ranges::find(known_keys_, key) != known_keys_.end()) continue;
    return absl::InvalidArgumentError(absl::StrCat(
        name_, ": unknown key '", key, "'; ",
        known_keys_.empty()
            ? "it takes no keys"
            : absl::StrCat("its keys are ", absl::StrJoin(known_keys_, ", "))));
  }
  return absl::OkStatus();
}

const std::string* Spec::LookUp(std::string_view key) {
  known_keys_.emplace_back(key);
  const auto found = values_.find(key);
  return found == values_.end() ? nullptr : &found->second;
}

absl::Status Spec::BadValue(std::string_view key, const std::string& value,
                            const std::string& expected) const {
  const std::string name(key);
  return absl::InvalidArgumentError(absl::StrCat(name_, ": bad value ", name,
                                                 "=", value, "; ", name,
                                                 " must be ", expected));
}

}  // namespace bpool
