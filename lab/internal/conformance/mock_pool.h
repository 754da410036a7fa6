#ifndef BPOOL_LAB_INTERNAL_CONFORMANCE_MOCK_POOL_H_
#define BPOOL_LAB_INTERNAL_CONFORMANCE_MOCK_POOL_H_

#include "bpool/lab/internal/conformance/diagnosis.h"
#include "bpool/lab/internal/conformance/script.h"
#include "bpool/lab/internal/conformance/transcript.h"
#include "bpool/replacer/replacer.h"

namespace bpool::internal {

// Makes the calls that a pool would make for `script`, up to the first answer
// that breaks the contract. Each call is written down before it is made.
// If `make_for_diagnosis` is not empty, a failed search for a victim is
// diagnosed with replacers from it, which is slow.
void PlayScript(const Script& script, Replacer& replacer,
                Transcript& transcript,
                const ReplacerMaker& make_for_diagnosis);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_CONFORMANCE_MOCK_POOL_H_
