#include "bpool/base/port/io/descriptor.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <set>
#include <utility>
#include <vector>

#include "bpool/base/mutex.h"
#include "bpool/base/port/process/held_across_fork.h"

namespace bpool::internal {
namespace {

// The library's open descriptors. A child finds each either listed or not yet
// open.
struct OpenDescriptors {
  void InChild() BPOOL_REQUIRES(mutex) {
    for (const int number : numbers) close(number);
    numbers.clear();
  }

  Mutex mutex;
  std::set<int> numbers BPOOL_GUARDED_BY(mutex);
};

// Occupies those of descriptors 0 to 2 that are closed, with something that
// cannot be written, and returns them. Moving a file to a higher number after
// opening it would be too late: another thread may print in between.
std::vector<int> PlugStandardDescriptors() {
  std::vector<int> plugs;
  for (int number = 0; number <= STDERR_FILENO; ++number) {
    if (fcntl(number, F_GETFD) >= 0) continue;
    if (const int plug = open("/", O_RDONLY | O_CLOEXEC); plug >= 0) {
      plugs.push_back(plug);
    }
  }
  return plugs;
}

}  // namespace

Descriptor Descriptor::Open(absl::FunctionRef<int()> open) {
  // Allocated first, so that no file is made and then given up.
  std::set<int> entry = {-1};
  auto node = entry.extract(entry.begin());
  Descriptor opened;
  OpenDescriptors& all = HeldAcrossFork<OpenDescriptors>::Get();
  const MutexLock lock(all.mutex);
  const std::vector<int> plugs = PlugStandardDescriptors();
  opened.number_ = open();
  const int error = errno;
  for (const int plug : plugs) close(plug);
  node.value() = opened.number_;
  if (opened.valid()) all.numbers.insert(std::move(node));
  errno = error;
  return opened;
}

int Descriptor::Close() {
  int error = 0;
  CloseWith([&] { error = close(number_) == 0 ? 0 : errno; });
  return error;
}

void Descriptor::CloseWith(absl::FunctionRef<void()> close) {
  if (!valid()) return;
  OpenDescriptors& all = HeldAcrossFork<OpenDescriptors>::Get();
  const MutexLock lock(all.mutex);
  close();
  all.numbers.erase(std::exchange(number_, -1));
}

}  // namespace bpool::internal
