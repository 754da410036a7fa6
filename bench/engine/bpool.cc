#include <algorithm>
#include <vector>

#include "bpool/bench/comparison.h"
#include "bpool/bench/engine/contender.h"
#include "bpool/engine/store.h"

namespace bpool::bench {
namespace {

class Bpool final : public Contender {
 public:
  explicit Bpool(const Setting& setting)
      : setting_(setting),
        store_(Must(Store::Open(
            setting.folder + "/store",
            {.pool = {.frames = setting.cache_bytes / kStorePageSize}}))) {}

  void Load() override {
    uint64_t next = 0;
    Key key(0);
    Must(store_->Load([&]() -> std::optional<Record> {
      if (next == kRecords) return std::nullopt;
      const uint64_t number = next++;
      key = Key(number);
      return Record{key.text(), ValueFor(number)};
    }));
  }

  Getter NewGetter() override {
    if (setting_.get_many) {
      return [this](std::span<const Key> keys) { return GetMany(keys); };
    }
    return OneByOne(
        [this, value = std::string()](std::string_view key) mutable {
          const absl::StatusOr<bool> found = store_->Get(key, value);
          Must(found.status());
          return Digest(value);
        });
  }

  void Commit(std::span<const uint32_t> numbers) override {
    const StoreWriteOptions options = {.sync = !setting_.unsynced};
    if (numbers.size() == 1) {
      Must(store_->Put(Key(numbers[0]).text(), ValueFor(numbers[0]), options));
      return;
    }
    WriteBatch batch;
    for (const uint32_t i : numbers) batch.Put(Key(i).text(), ValueFor(i));
    Must(store_->Write(batch, options));
  }

  void Checkpoint() override { Must(store_->Checkpoint()); }

  uint64_t ScanAll() override {
    uint64_t sum = 0;
    Must(store_->Scan("", [&](const Record& record) {
      sum += record.key.size() + Digest(record.value);
      return true;
    }));
    return sum;
  }

 private:
  uint64_t GetMany(std::span<const Key> keys) {
    std::vector<std::string_view> texts(keys.size());
    std::ranges::transform(keys, texts.begin(), &Key::text);
    uint64_t sum = 0;
    for (const auto& value : Must(store_->GetMany(texts))) {
      if (value) sum += Digest(*value);
    }
    return sum;
  }

  const Setting setting_;
  const std::unique_ptr<Store> store_;
};

}  // namespace

std::unique_ptr<Contender> OpenBpool(const Setting& setting) {
  return std::make_unique<Bpool>(setting);
}

}  // namespace bpool::bench
