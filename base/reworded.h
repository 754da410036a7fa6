#ifndef BPOOL_BASE_REWORDED_H_
#define BPOOL_BASE_REWORDED_H_

#include <string>

#include "absl/status/status.h"
#include "absl/strings/cord.h"
#include "absl/strings/string_view.h"

namespace bpool::internal {

// Payloads that tell causes with the same code apart. See storage/errors.h.
inline constexpr char kDiskFullTag[] = "bpool/disk-full";
inline constexpr char kAllPinnedTag[] = "bpool/all-pinned";
inline constexpr char kNotResidentTag[] = "bpool/not-resident";

inline absl::Status Tagged(absl::Status status, const char* tag) {
  status.SetPayload(tag, absl::Cord());
  return status;
}

// The same error, payloads included, in other words.
inline absl::Status Reworded(const absl::Status& status,
                             absl::string_view message) {
  absl::Status copy(status.code(), message);
  status.ForEachPayload([&](absl::string_view tag, const absl::Cord& payload) {
    copy.SetPayload(tag, absl::Cord(std::string(payload)));
  });
  return copy;
}

}  // namespace bpool::internal

#endif  // BPOOL_BASE_REWORDED_H_
