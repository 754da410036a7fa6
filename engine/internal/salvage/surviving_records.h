#ifndef BPOOL_ENGINE_INTERNAL_SALVAGE_SURVIVING_RECORDS_H_
#define BPOOL_ENGINE_INTERNAL_SALVAGE_SURVIVING_RECORDS_H_

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "bpool/engine/internal/salvage/leaf_choice.h"
#include "bpool/engine/internal/salvage/remains.h"
#include "bpool/engine/types.h"

namespace bpool::internal {

// Gives the records of a store's remains in order, one stretch at a time: those
// of the stretch's leaf, brought up to date with the writes in the log, and
// without those of an unfinished batch.
class SurvivingRecords {
 public:
  explicit SurvivingRecords(const Remains& remains)
      : remains_(remains), stretches_(ChooseLeaves(remains)) {
    report_.out_of_date = remains.out_of_date();
  }

  // The record is valid until the next call. Empty at the end.
  std::optional<Record> Next();

  // Covers the records that Next has given.
  const SalvageReport& report() const { return report_; }

 private:
  struct Value {
    std::string bytes;
    bool is_reference = false;
  };

  void Collect(const Stretch& stretch);
  // Returns the LSN up to which the leaf has every write.
  Lsn CollectLeaf(const Stretch& stretch);
  void Apply(const Change& change);

  const Remains& remains_;
  const std::vector<Stretch> stretches_;
  size_t next_stretch_ = 0;
  std::map<std::string, Value> collected_;
  std::string key_;
  std::string value_;
  SalvageReport report_;
};

}  // namespace bpool::internal

#endif  // BPOOL_ENGINE_INTERNAL_SALVAGE_SURVIVING_RECORDS_H_
