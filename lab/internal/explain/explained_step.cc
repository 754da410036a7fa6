#include "bpool/lab/internal/explain/explained_step.h"

#include <utility>

#include "nlohmann/json.hpp"

namespace bpool::internal {

std::string StepsToJson(std::span<const ExplainedStep> steps) {
  using Json = nlohmann::ordered_json;
  Json list = Json::array();
  for (const ExplainedStep& step : steps) {
    Json entry = {{"page", step.page},
                  {"hit", step.hit},
                  {"evicted", nullptr},
                  {"queues", Json::object()},
                  {"reason", step.reason}};
    if (!step.evicted.empty()) entry["evicted"] = step.evicted[0];
    for (size_t i = 1; i < step.evicted.size(); ++i) {
      entry["also_evicted"].push_back(step.evicted[i]);
    }
    for (const ExplainedStep::Queue& queue : step.queues) {
      entry["queues"][queue.name] = queue.pages;
    }
    list.push_back(std::move(entry));
  }
  // By default, a name that is not UTF-8 would throw.
  return Json{{"steps", std::move(list)}}.dump(
      /*indent=*/-1, ' ', /*ensure_ascii=*/false,
      Json::error_handler_t::replace);
}

}  // namespace bpool::internal
