#include <rocksdb/cache.h>
#include <rocksdb/db.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/sst_file_writer.h>
#include <rocksdb/table.h>

#include "bpool/bench/comparison.h"
#include "bpool/bench/engine/contender.h"

namespace bpool::bench {
namespace {

void Check(const rocksdb::Status& status) {
  if (!status.ok()) Die(status.ToString());
}

rocksdb::Options OptionsFor(const Setting& setting) {
  rocksdb::BlockBasedTableOptions table;
  table.block_cache = rocksdb::NewLRUCache(setting.cache_bytes);
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  rocksdb::Options options;
  options.create_if_missing = true;
  options.compression = rocksdb::kNoCompression;  // The values are random.
  options.level_compaction_dynamic_level_bytes = true;
  // As large as bpool's log.
  if (setting.large_buffers) options.write_buffer_size = size_t{256} << 20;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

class RocksDb final : public Contender {
 public:
  explicit RocksDb(const Setting& setting)
      : folder_(setting.folder),
        sync_(!setting.unsynced),
        fill_cache_(setting.cache_bytes > kDataBytes),
        read_ahead_bytes_(setting.large_buffers ? size_t{4} << 20 : 0) {
    rocksdb::DB* db = nullptr;
    Check(rocksdb::DB::Open(OptionsFor(setting), folder_, &db));
    db_.reset(db);
  }

  void Load() override {
    const std::string path = folder_ + "/load";
    rocksdb::SstFileWriter writer({}, db_->GetOptions());
    Check(writer.Open(path));
    for (uint64_t i = 0; i < kRecords; ++i) {
      Check(writer.Put(Key(i).text(), ValueFor(i)));
    }
    Check(writer.Finish());
    rocksdb::IngestExternalFileOptions ingest;
    ingest.move_files = true;
    Check(db_->IngestExternalFile({path}, ingest));
  }

  Getter NewGetter() override {
    return OneByOne(
        [this, options = rocksdb::ReadOptions()](std::string_view key) {
          rocksdb::PinnableSlice value;
          Check(db_->Get(options, db_->DefaultColumnFamily(), key, &value));
          return Digest(value.ToStringView());
        });
  }

  void Commit(std::span<const uint32_t> numbers) override {
    rocksdb::WriteBatch batch;
    for (const uint32_t i : numbers)
      Check(batch.Put(Key(i).text(), ValueFor(i)));
    rocksdb::WriteOptions options;
    options.sync = sync_;
    Check(db_->Write(options, &batch));
  }

  // Compaction, which goes on in the background, is not waited for.
  void Checkpoint() override { Check(db_->Flush({})); }

  uint64_t ScanAll() override {
    rocksdb::ReadOptions options;
    options.fill_cache = fill_cache_;
    options.readahead_size = read_ahead_bytes_;
    const std::unique_ptr<rocksdb::Iterator> it(db_->NewIterator(options));
    uint64_t sum = 0;
    for (it->SeekToFirst(); it->Valid(); it->Next()) {
      sum += it->key().size() + Digest(it->value().ToStringView());
    }
    Check(it->status());
    return sum;
  }

 private:
  const std::string folder_;
  const bool sync_;
  // A scan that cannot fit should leave the cache alone.
  const bool fill_cache_;
  const size_t read_ahead_bytes_;  // With 0, RocksDB chooses.
  std::unique_ptr<rocksdb::DB> db_;
};

}  // namespace

std::unique_ptr<Contender> OpenRocksDb(const Setting& setting) {
  return std::make_unique<RocksDb>(setting);
}

}  // namespace bpool::bench
