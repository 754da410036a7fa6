#ifndef BPOOL_BASE_PORT_MEMORY_RACY_READ_H_
#define BPOOL_BASE_PORT_MEMORY_RACY_READ_H_

#if defined(__SANITIZE_THREAD__)
#define BPOOL_THREAD_SANITIZER
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define BPOOL_THREAD_SANITIZER
#endif
#endif

#ifdef BPOOL_THREAD_SANITIZER
extern "C" void AnnotateIgnoreReadsBegin(const char* file, int line);
extern "C" void AnnotateIgnoreReadsEnd(const char* file, int line);
#endif

namespace bpool::internal {

// Tells ThreadSanitizer that reads in this scope race on purpose, and are
// validated afterwards. Does nothing in other builds.
struct [[maybe_unused]] RacyReadScope {
#ifdef BPOOL_THREAD_SANITIZER
  RacyReadScope() { AnnotateIgnoreReadsBegin(__FILE__, __LINE__); }
  ~RacyReadScope() { AnnotateIgnoreReadsEnd(__FILE__, __LINE__); }
#endif
};

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_MEMORY_RACY_READ_H_
