// Say which lock guards what. Clang checks these with -Wthread-safety, which CI
// makes an error; other compilers ignore them.

#ifndef BPOOL_BASE_THREAD_ANNOTATIONS_H_
#define BPOOL_BASE_THREAD_ANNOTATIONS_H_

#ifdef __clang__
#define BPOOL_THREAD_ATTRIBUTE(x) __attribute__((x))
#else
#define BPOOL_THREAD_ATTRIBUTE(x)
#endif

// On a member: it is used only while the lock is held.
#define BPOOL_GUARDED_BY(lock) BPOOL_THREAD_ATTRIBUTE(guarded_by(lock))

// On a function: the caller must hold the locks, or must not.
#define BPOOL_REQUIRES(...) \
  BPOOL_THREAD_ATTRIBUTE(requires_capability(__VA_ARGS__))
#define BPOOL_REQUIRES_SHARED(...) \
  BPOOL_THREAD_ATTRIBUTE(requires_shared_capability(__VA_ARGS__))
#define BPOOL_EXCLUDES(...) BPOOL_THREAD_ATTRIBUTE(locks_excluded(__VA_ARGS__))

// For the classes of locks themselves.
#define BPOOL_LOCKABLE BPOOL_THREAD_ATTRIBUTE(capability("mutex"))
#define BPOOL_SCOPED_LOCKABLE BPOOL_THREAD_ATTRIBUTE(scoped_lockable)
#define BPOOL_ACQUIRE(...) \
  BPOOL_THREAD_ATTRIBUTE(acquire_capability(__VA_ARGS__))
#define BPOOL_ACQUIRE_SHARED(...) \
  BPOOL_THREAD_ATTRIBUTE(acquire_shared_capability(__VA_ARGS__))
#define BPOOL_TRY_ACQUIRE(...) \
  BPOOL_THREAD_ATTRIBUTE(try_acquire_capability(__VA_ARGS__))
#define BPOOL_RELEASE(...) \
  BPOOL_THREAD_ATTRIBUTE(release_capability(__VA_ARGS__))
#define BPOOL_RELEASE_SHARED(...) \
  BPOOL_THREAD_ATTRIBUTE(release_shared_capability(__VA_ARGS__))
#define BPOOL_ASSERT_HELD(...) \
  BPOOL_THREAD_ATTRIBUTE(assert_capability(__VA_ARGS__))
#define BPOOL_RETURNS_LOCK(lock) BPOOL_THREAD_ATTRIBUTE(lock_returned(lock))

// On a function that the analysis cannot follow. Say why beside it.
#define BPOOL_NO_THREAD_SAFETY_ANALYSIS \
  BPOOL_THREAD_ATTRIBUTE(no_thread_safety_analysis)

#endif  // BPOOL_BASE_THREAD_ANNOTATIONS_H_
