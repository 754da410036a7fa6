#ifndef BPOOL_TESTS_REPLACER_MODEL_DRIVER_H_
#define BPOOL_TESTS_REPLACER_MODEL_DRIVER_H_

#include <cstdint>
#include <string>

#include "bpool/tests/replacer/models/model.h"

namespace bpool::models {

// Makes the same random references, pins, deletions and resizes on `policy` and
// on `model`, which must be new. Fails the test at the first victim or queue
// that differs.
void ExpectSameAsModel(const std::string& policy, Model& model, uint64_t seed);

}  // namespace bpool::models

#endif  // BPOOL_TESTS_REPLACER_MODEL_DRIVER_H_
