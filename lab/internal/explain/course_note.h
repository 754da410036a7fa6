#ifndef BPOOL_LAB_INTERNAL_EXPLAIN_COURSE_NOTE_H_
#define BPOOL_LAB_INTERNAL_EXPLAIN_COURSE_NOTE_H_

#include <string>
#include <string_view>

namespace bpool::internal {

// Some policies differ from what courses teach under the same name, and so from
// their answer keys. For those, returns a sentence that names the policy to use
// instead. For any other, returns "".
std::string CourseNote(std::string_view policy);

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_EXPLAIN_COURSE_NOTE_H_
