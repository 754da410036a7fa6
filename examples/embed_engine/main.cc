// Counts its own runs in a store, and lists a range of keys.

#include <iostream>
#include <string>

#include "bpool/engine/store.h"

namespace {

absl::Status Run(const std::string& path) {
  const auto opened = bpool::Store::Open(path);
  if (!opened.ok()) return opened.status();
  bpool::Store& store = **opened;

  std::string tally;  // Stays empty in a new store.
  absl::Status status = store.Get("runs", tally).status();
  if (!status.ok()) return status;
  tally += '|';
  std::cout << "run " << tally.size() << '\n';

  status.Update(store.Put("fruit/pear", "green", {.sync = false}));
  status.Update(store.Put("fruit/apple", "red", {.sync = false}));
  status.Update(store.Put("runs", tally));  // Now all three are durable.

  status.Update(store.Scan("fruit/", [](const bpool::Record& record) {
    if (!record.key.starts_with("fruit/")) return false;
    std::cout << record.key << " is " << record.value << '\n';
    return true;
  }));
  status.Update(store.Close());
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  const absl::Status status = Run(argc > 1 ? argv[1] : "example.db");
  if (!status.ok()) std::cerr << status << '\n';
  return status.ok() ? 0 : 1;
}
