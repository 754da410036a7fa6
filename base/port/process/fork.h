// What becomes of the library's objects in a forked child.
//
// The child has copies of them, but not the threads that were using them, so
// any lock may be held for good and any container half changed. Their files are
// still the parent's to write. So an inherited object is inert: each call first
// asks the object's ProcessStamp and fails, and its insides are never
// destroyed. The child is free to make objects of its own.

#ifndef BPOOL_BASE_PORT_PROCESS_FORK_H_
#define BPOOL_BASE_PORT_PROCESS_FORK_H_

#include <atomic>
#include <cstdint>
#include <memory>

#include "absl/status/status.h"

namespace bpool::internal {

// Remembers the process that made it.
class ProcessStamp {
 public:
  ProcessStamp();

  // True in a child of that process. Costs one load.
  bool inherited() const {
    return forks_ != forks_so_far_.load(std::memory_order_relaxed);
  }

  // FailedPrecondition if inherited.
  absl::Status Check() const {
    return inherited() ? InheritedError() : absl::OkStatus();
  }

 private:
  static absl::Status InheritedError();

  // How many forks lie between the first process and this one.
  static std::atomic<uint32_t> forks_so_far_;

  uint32_t forks_;
};

// Gives up an object without destroying it. It stays reachable, so that leak
// checkers do not report it.
void KeepForEver(const void* object);

// The deleter of an Owned pointer.
template <typename T>
struct DeleteUnlessInherited : ProcessStamp {
  void operator()(T* object) const {
    inherited() ? KeepForEver(object) : delete object;
  }
};

// A unique_ptr to the insides of an object, which a child leaves alone.
template <typename T>
using Owned = std::unique_ptr<T, DeleteUnlessInherited<T>>;

// FailedPrecondition in a child of the process that made `object`.
template <typename T>
absl::Status CheckNotInherited(const Owned<T>& object) {
  return object.get_deleter().Check();
}

// The process's one T, which is made at first use and never destroyed. A child
// gets a new one, as its parent's may have been locked at the fork.
//
// T must be in an unnamed namespace. The linker would otherwise share it
// between two copies of the library in one process, which share nothing else.
template <typename T>
T& OnePerProcess() {
  struct Stamped {
    ProcessStamp stamp;
    T value;
  };
  static constinit std::atomic<Stamped*> current = nullptr;
  Stamped* seen = current.load();
  while (seen == nullptr || seen->stamp.inherited()) {
    auto made = std::make_unique<Stamped>();
    if (!current.compare_exchange_strong(seen, made.get())) continue;
    if (seen != nullptr) KeepForEver(seen);
    seen = made.release();
  }
  return seen->value;
}

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_PROCESS_FORK_H_
