#include "bpool/lab/internal/explain/explanation.h"

#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "nlohmann/json.hpp"

namespace bpool::internal {
namespace {

using Json = nlohmann::ordered_json;

Json TextOrNull(const std::string& text) {
  return text.empty() ? Json() : Json(text);
}

// By default, a name that is not UTF-8 would throw.
std::string Dump(const Json& json) {
  return json.dump(/*indent=*/-1, ' ', /*ensure_ascii=*/false,
                   Json::error_handler_t::replace);
}

Json QueuesToJson(const PoolState& state) {
  Json queues = Json::object();
  for (const auto& [name, pages] : state.queues) queues[name] = pages;
  return queues;
}

Json FramesToJson(const PoolState& state) {
  Json frames = Json::array();
  for (const std::optional<PoolState::Frame>& frame : state.frames) {
    frames.push_back(frame ? Json{{"page", frame->page},
                                  {"pins", frame->pins},
                                  {"dirty", frame->dirty},
                                  {"state", frame->state}}
                           : Json());
  }
  return frames;
}

Json StepToJson(const ExplainedStep& step) {
  Json json = {{"page", TextOrNull(step.page)},
               {"hit", step.result == ExplainedStep::Result::kHit},
               {"evicted", nullptr},
               {"queues", QueuesToJson(step.after)},
               {"reason", step.reason},
               {"op", step.operation},
               {"word", step.word},
               {"result", TextOrNull(step.ResultName())},
               {"written_back", step.written_back},
               {"frame", step.frame ? Json(*step.frame) : Json()},
               {"frames", FramesToJson(step.after)}};
  if (!step.evicted.empty()) json["evicted"] = step.evicted[0];
  for (size_t i = 1; i < step.evicted.size(); ++i) {
    json["also_evicted"].push_back(step.evicted[i]);
  }
  return json;
}

}  // namespace

bool PoolState::HasMarks() const {
  return absl::c_any_of(frames, [](const std::optional<Frame>& frame) {
    return frame && (frame->dirty || frame->pins > 0 || !frame->state.empty());
  });
}

std::vector<std::string> PoolState::FramesInWords() const {
  std::vector<std::string> words;
  for (const std::optional<Frame>& held : frames) {
    const Frame frame = held.value_or(Frame());
    std::vector<std::string> marks;
    if (frame.dirty) marks.emplace_back("dirty");
    if (frame.pins > 0) marks.push_back(absl::StrCat("pins ", frame.pins));
    if (!frame.state.empty()) marks.push_back(frame.state);
    words.push_back(absl::StrCat("[", frame.page, marks.empty() ? "" : " ",
                                 absl::StrJoin(marks, ", "), "]"));
  }
  return words;
}

const char* ExplainedStep::ResultName() const {
  constexpr const char* kNames[] = {"", "hit", "miss", "refused"};
  return kNames[static_cast<size_t>(result)];
}

bool Explanation::Has(std::string_view operation) const {
  return absl::c_any_of(steps, [operation](const ExplainedStep& step) {
    return step.operation == operation;
  });
}

bool Explanation::HasOnlyReads() const {
  return absl::c_all_of(steps, [](const ExplainedStep& step) {
    return step.operation == "read";
  });
}

std::string Explanation::Totals() const {
  using Result = ExplainedStep::Result;
  const auto count = [this](Result result) {
    return absl::c_count_if(steps, [result](const ExplainedStep& step) {
      return step.result == result;
    });
  };
  size_t write_backs = 0;
  for (const ExplainedStep& step : steps) {
    write_backs += step.written_back.size();
  }
  std::string totals = absl::StrCat("Hits: ", count(Result::kHit),
                                    ". Misses: ", count(Result::kMiss), ".");
  if (Has("write"))
    absl::StrAppend(&totals, " Write-backs: ", write_backs, ".");
  if (const auto refused = count(Result::kRefused); refused > 0) {
    absl::StrAppend(&totals, " Refused: ", refused, ".");
  }
  return totals;
}

std::string Explanation::ToJson() const {
  // The steps become text one by one, as a tree of them all could be huge.
  std::string text = R"({"steps":[)";
  for (const ExplainedStep& step : steps) {
    absl::StrAppend(&text, &step == steps.data() ? "" : ",",
                    Dump(StepToJson(step)));
  }
  const Json rest = {
      {"policy", policy},
      {"frames", frames},
      {"queue_order", queue_order},
      {"note", TextOrNull(note)},
      {"first_step", first_step},
      {"before",
       {{"queues", QueuesToJson(before)}, {"frames", FramesToJson(before)}}}};
  absl::StrAppend(&text, "],", Dump(rest).substr(1));
  return text;
}

}  // namespace bpool::internal
