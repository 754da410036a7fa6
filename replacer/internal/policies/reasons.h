#ifndef BPOOL_REPLACER_INTERNAL_POLICIES_REASONS_H_
#define BPOOL_REPLACER_INTERNAL_POLICIES_REASONS_H_

namespace bpool::internal {

// What most policies say to Replacer::Because about AccessHint::kScan.
inline constexpr char kScanHitReason[] =
    "stays where it is, as a scan counts for nothing";
inline constexpr char kScanMissReason[] =
    "is part of a scan, so it will be the next victim";

}  // namespace bpool::internal

#endif  // BPOOL_REPLACER_INTERNAL_POLICIES_REASONS_H_
