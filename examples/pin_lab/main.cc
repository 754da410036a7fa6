// Shows the pins, dirty flags and I/O of a real `lru` pool, step by step.
// The steps are written as for `bpool explain`. docs/labs.md has the lab.

#include <array>
#include <iomanip>
#include <iostream>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "bpool/bufferpool/buffer_pool.h"
#include "bpool/storage/memory_disk_manager.h"

namespace {

constexpr size_t kPages = 26;
constexpr const char* kUsage =
    "usage: pin_lab FRAMES STEP...\n"
    "A step is flush, or one of these with a page from A to Z:\n"
    "  rA  read it    wA  write it    pA  pin it    uA  unpin it\n"
    "Example: pin_lab 2 wA pB rC uB flush\n";

bool IsStep(const std::string& step) {
  return step == "flush" ||
         (step.size() == 2 && step.find_first_of("rwpu") == 0 &&
          step[1] >= 'A' && step[1] <= 'Z');
}

class Lab {
 public:
  absl::Status Open(size_t frames) {
    auto pool = bpool::BufferPool::Create(
        {.frames = frames, .policy = "lru", .background_writer = false});
    if (!pool.ok()) return pool.status();
    pool_ = *std::move(pool);
    auto pages =
        bpool::PageFile::Open(std::make_shared<bpool::MemoryDiskManager>());
    if (!pages.ok()) return pages.status();
    std::vector<std::byte> image((*pages)->page_size());
    for (size_t i = 0; i < kPages; ++i) {
      const auto page = (*pages)->Allocate();
      absl::Status status =
          page.ok() ? (*pages)->Write(*page, image) : page.status();
      if (!status.ok()) return status;
    }
    const auto file = pool_->AttachFile(*std::move(pages));
    file_ = file.value_or(file_);
    return file.status();
  }

  // A guard that is not kept unpins its page at once.
  absl::Status Do(const std::string& step) {
    if (step == "flush") return pool_->FlushAll();
    const bpool::PageId page(file_,
                             static_cast<bpool::PageNumber>(step[1] - 'A'));
    std::vector<bpool::PinGuard>& pins = pins_[page.number()];
    if (step[0] == 'r') return pool_->FetchShared(page).status();
    if (step[0] == 'w') return pool_->FetchExclusive(page).status();
    if (step[0] == 'p') {
      auto pin = pool_->FetchPinned(page);
      if (!pin.ok()) return pin.status();
      pins.push_back(*std::move(pin));
      return absl::OkStatus();
    }
    if (pins.empty()) return absl::FailedPreconditionError("it is not pinned");
    pins.pop_back();
    return absl::OkStatus();
  }

  void Print(const std::string& step, const absl::Status& outcome) const {
    const bpool::PoolStats stats = pool_->Stats();
    std::cout << std::left << std::setw(5) << step << std::right << std::setw(7)
              << stats.reads << std::setw(8) << stats.writes << ' ';
    for (const bpool::FrameInfo& frame : pool_->Snapshot()) {
      std::cout << " [" << static_cast<char>('A' + frame.page.number());
      if (frame.dirty) std::cout << " dirty";
      if (frame.pin_count > 0) std::cout << " pins=" << frame.pin_count;
      std::cout << ']';
    }
    if (!outcome.ok()) std::cout << "  refused: " << outcome.message();
    std::cout << '\n';
  }

 private:
  std::unique_ptr<bpool::BufferPool> pool_;
  bpool::FileId file_{};
  std::array<std::vector<bpool::PinGuard>, kPages> pins_;
};

}  // namespace

int main(int argc, char** argv) {
  size_t frames = 0;
  if (argc < 3 || !absl::SimpleAtoi(argv[1], &frames)) {
    std::cerr << kUsage;
    return 2;
  }
  std::vector<std::string> steps(argv + 2, argv + argc);
  for (std::string& step : steps) {
    if (step.size() == 1) step.insert(0, "r");  // A page alone is read.
    if (IsStep(step)) continue;
    std::cerr << "'" << step << "' is no step\n" << kUsage;
    return 2;
  }
  Lab lab;
  if (const absl::Status status = lab.Open(frames); !status.ok()) {
    std::cerr << status.message() << '\n';
    return 1;
  }
  std::cout << "step   reads  writes  frames\n";
  for (const std::string& step : steps) lab.Print(step, lab.Do(step));
  return 0;
}
