// Adds a page to a file, and reads it back. Usage: quickstart [FILE]

#include <cstring>
#include <iostream>
#include <string>

#include "bpool/bufferpool/buffer_pool.h"

namespace {

absl::Status Run(const std::string& path) {
  auto created = bpool::BufferPool::Create({.frames = 1024});
  if (!created.ok()) return created.status();
  bpool::BufferPool& pool = **created;
  auto file = pool.OpenFile(path);
  if (!file.ok()) return file.status();

  bpool::PageId id;
  {
    auto page = pool.NewPage(*file);  // Pinned, latched and dirty.
    if (!page.ok()) return page.status();
    id = page->id();
    std::memcpy(page->mutable_data().data(), "hello", 6);
  }  // Released here.
  {
    auto page = pool.FetchShared(id);
    if (!page.ok()) return page.status();
    std::cout << "page " << id.number()
              << " says: " << reinterpret_cast<const char*>(page->data().data())
              << '\n';
  }
  return pool.Close();  // Writes and syncs.
}

}  // namespace

int main(int argc, char** argv) {
  const absl::Status status = Run(argc > 1 ? argv[1] : "quickstart.db");
  if (!status.ok()) std::cerr << status << '\n';
  return status.ok() ? 0 : 1;
}
