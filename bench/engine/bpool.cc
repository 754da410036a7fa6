#include "bpool/bench/comparison.h"
#include "bpool/bench/engine/contender.h"
#include "bpool/engine/store.h"

namespace bpool::bench {
namespace {

class Bpool final : public Contender {
 public:
  explicit Bpool(const Setting& setting)
      : store_(Must(Store::Open(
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
    return [this, value = std::string()](std::string_view key) mutable {
      const absl::StatusOr<bool> found = store_->Get(key, value);
      Must(found.status());
      return Digest(value);
    };
  }

  void Commit(const std::function<void()>& puts) override {
    puts();
    Must(store_->Sync());
  }

  void Put(std::string_view key, std::string_view value) override {
    Must(store_->Put(key, value, {.sync = false}));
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
  const std::unique_ptr<Store> store_;
};

}  // namespace

std::unique_ptr<Contender> OpenBpool(const Setting& setting) {
  return std::make_unique<Bpool>(setting);
}

}  // namespace bpool::bench
