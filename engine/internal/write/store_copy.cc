#include "bpool/engine/internal/write/store_copy.h"

#include <memory>
#include <utility>

#include "bpool/base/status_macros.h"
#include "bpool/engine/internal/write/bulk_load.h"

namespace bpool::internal {

absl::Status WriteCopy(const StoreFiles& original, const std::string& path,
                       StoreOptions options, const RecordSource& records) {
  options.mode = OpenMode::kOpenOrCreate;
  return original.MakeCopy(path, [&](StoreFiles files) -> absl::Status {
    BPOOL_ASSIGN_OR_RETURN(const std::unique_ptr<Pager> pager,
                           Pager::Open(std::move(files), options));
    Tree tree(*pager);
    absl::Status status = LoadSorted(tree, records);
    if (status.ok()) return pager->Close(/*has_unfinished_batch=*/false);
    pager->pool().DiscardFile(pager->file()).IgnoreError();
    return status;
  });
}

}  // namespace bpool::internal
