#ifndef BPOOL_REPLACER_SPEC_H_
#define BPOOL_REPLACER_SPEC_H_

#include <cstdint>
#include <initializer_list>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace bpool {

// A parsed `name[:key=value]...`, such as "lru-k:k=3:cold=0.1". Whoever builds
// the named thing asks for each of its keys; a key that nobody asked for is a
// mistake. Every error is InvalidArgument and names the key.
class Spec {
 public:
  static absl::StatusOr<Spec> Parse(std::string_view text);

  const std::string& name() const { return name_; }

  // The value of `key`, which must lie in [min, max], or `fallback` if absent.
  absl::StatusOr<uint64_t> Integer(std::string_view key, uint64_t fallback,
                                   uint64_t min, uint64_t max);
  absl::StatusOr<double> Real(std::string_view key, double fallback, double min,
                              double max);

  // The value of `key`, which must be among `choices`, or the first if absent.
  absl::StatusOr<std::string> Choice(
      std::string_view key, std::initializer_list<std::string_view> choices);

  // Fails if the text has a key that none of the calls above asked for.
  absl::Status CheckNoUnknownKeys() const;

 private:
  Spec() = default;

  // Returns the value of `key`, or null, and notes that the key is known.
  const std::string* LookUp(std::string_view key);
  absl::Status BadValue(std::string_view key, const std::string& value,
                        const std::string& expected) const;

  std::string name_;
  std::map<std::string, std::string, std::less<>> values_;
  std::vector<std::string> known_keys_;
};

}  // namespace bpool

#endif  // BPOOL_REPLACER_SPEC_H_
