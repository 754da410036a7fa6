#ifndef BPOOL_LAB_INTERNAL_TRACE_FIO_FORMAT_H_
#define BPOOL_LAB_INTERNAL_TRACE_FIO_FORMAT_H_

#include <cstddef>
#include <memory>

#include "bpool/lab/internal/trace/line_trace.h"

namespace bpool::internal {

bool LooksLikeFio(const Sample& sample);

// Reads fio's iolog, of version 2 or 3. Only reads and writes are requests.
std::unique_ptr<LineParser> MakeFioParser(const Sample& sample,
                                          size_t page_size);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_TRACE_FIO_FORMAT_H_
