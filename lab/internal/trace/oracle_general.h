#ifndef BPOOL_LAB_INTERNAL_TRACE_ORACLE_GENERAL_H_
#define BPOOL_LAB_INTERNAL_TRACE_ORACLE_GENERAL_H_

#include <memory>
#include <string>
#include <string_view>

#include "bpool/lab/internal/input/input.h"
#include "bpool/lab/trace.h"

namespace bpool::internal {

// oracleGeneral is libCacheSim's binary form: 24-byte little-endian records of
// u32 time, u64 id, u32 size and i64 next use. It has no mark of its own, so it
// is known by whether the first records make sense.
bool LooksLikeOracleGeneral(std::string_view head);

// `file` is for messages.
std::unique_ptr<Trace> ReadOracleGeneral(std::string file, Input input);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_ORACLE_GENERAL_H_
