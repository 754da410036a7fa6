// What the suite asks of each store, and the records that it asks about.

#ifndef BPOOL_BENCH_ENGINE_CONTENDER_H_
#define BPOOL_BENCH_ENGINE_CONTENDER_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace bpool::bench {

inline constexpr uint64_t kRecords = 5'000'000;

// Keys are the numbers below kRecords, in 16 decimal digits.
class Key {
 public:
  static constexpr size_t kSize = 16;

  explicit Key(uint64_t number) {
    for (size_t i = kSize; i-- > 0; number /= 10) {
      digits_[i] = static_cast<char>('0' + number % 10);
    }
  }
  std::string_view text() const { return {digits_.data(), kSize}; }

 private:
  std::array<char, kSize> digits_;
};

inline constexpr size_t kValueSize = 100;
inline constexpr size_t kDataBytes = kRecords * (Key::kSize + kValueSize);

// Random bytes, which depend on the key's number.
std::string_view ValueFor(uint64_t number);

// Reads a whole value, so that a store that returns a pointer does the same
// work as one that copies.
uint64_t Digest(std::string_view value);

// A store in a folder of its own. Any failure ends the program.
class Contender {
 public:
  // Returns the sum of the digests of the keys' values. For one thread.
  using Getter = std::function<uint64_t(std::span<const Key> keys)>;

  virtual ~Contender() = default;

  // Loads the records into an empty store, in its best way for sorted input.
  virtual void Load() = 0;

  virtual Getter NewGetter() = 0;

  // Puts the records with these numbers, all or none. It is durable on return,
  // or in an unsynced setting safe from a kill. Thread-safe.
  virtual void Commit(std::span<const uint32_t> numbers) = 0;

  // Does the work that the log has put off.
  virtual void Checkpoint() = 0;

  // Returns the sum of the digests of all values, and of the keys' sizes.
  virtual uint64_t ScanAll() = 0;
};

// The Getter that calls `get` for each key's text.
template <typename Get>
Contender::Getter OneByOne(Get get) {
  return [get](std::span<const Key> keys) mutable {
    uint64_t sum = 0;
    for (const Key& key : keys) sum += get(key.text());
    return sum;
  };
}

struct Setting {
  std::string folder;
  size_t cache_bytes = 0;  // For SQLite, 0 is its default.
  bool unsynced = false;
  // For bpool.
  bool get_many = false;
  // For LMDB.
  bool huge_pages = false;
  bool write_map = false;
  // For RocksDB: a larger write buffer, and more read-ahead in scans.
  bool large_buffers = false;
};

std::unique_ptr<Contender> OpenBpool(const Setting& setting);
std::unique_ptr<Contender> OpenLmdb(const Setting& setting);
std::unique_ptr<Contender> OpenRocksDb(const Setting& setting);
std::unique_ptr<Contender> OpenSqlite(const Setting& setting);

}  // namespace bpool::bench

#endif  // BPOOL_BENCH_ENGINE_CONTENDER_H_
