// The one function that the page calls. A question is a JSON object of strings,
// whose "ask" names one of the answers below. lab.js has the types of both.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "bpool/base/status_macros.h"
#include "bpool/base/with_commas.h"
#include "bpool/lab/internal/explain/narrator.h"
#include "bpool/lab/internal/input/input.h"
#include "bpool/lab/internal/report/page.h"
#include "bpool/lab/internal/report/plot.h"
#include "bpool/lab/internal/report/step_through.h"
#include "bpool/lab/internal/sim/policies.h"
#include "bpool/lab/internal/trace/fields.h"
#include "bpool/lab/internal/trace/read_trace.h"
#include "bpool/lab/internal/trace/reference_string.h"
#include "bpool/lab/internal/workload/workload.h"
#include "bpool/playground/curves.h"
#include "bpool/playground/exercise.h"
#include "bpool/replacer/registry.h"
#include "nlohmann/json.hpp"

namespace bpool::internal {
namespace {

using Message = nlohmann::ordered_json;

constexpr size_t kMaxPlaygroundSteps = 500;

class BytesInMemory final : public ByteSource {
 public:
  explicit BytesInMemory(std::string_view bytes) : unread_(bytes) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    const size_t size = unread_.copy(out.data(), out.size());
    unread_.remove_prefix(size);
    return size;
  }

 private:
  std::string_view unread_;
};

std::string Field(const Message& question, const char* key) {
  return question.value(key, "");
}

absl::StatusOr<uint32_t> NumberField(const Message& question, const char* key,
                                     uint32_t least, uint32_t most) {
  const std::string text = Field(question, key);
  uint32_t number = 0;
  if (absl::SimpleAtoi(text, &number) && number >= least && number <= most) {
    return number;
  }
  return absl::InvalidArgumentError(
      absl::StrCat("the ", key, " must be a whole number from ", least, " to ",
                   WithCommas(most), ", not ", Quote(text)));
}

absl::StatusOr<uint32_t> FramesField(const Message& question) {
  return NumberField(question, "frames", 1, kMaxStepFrames);
}

Message AnswerNames() {
  std::vector<std::string> policies = ReplacerNames();
  policies.emplace_back(kOptimum);
  return {{"policies", policies}, {"workloads", WorkloadNames()}};
}

absl::StatusOr<Message> AnswerExercise(const Message& question) {
  BPOOL_ASSIGN_OR_RETURN(const uint32_t frames, FramesField(question));
  BPOOL_ASSIGN_OR_RETURN(const uint32_t seed,
                         NumberField(question, "seed", 0, 999'999'999));
  return Message(MakeExercise(seed, frames, Field(question, "pins") == "on"));
}

// The text of `bpool explain --json` for each of the two policies.
absl::StatusOr<Message> AnswerSteps(const Message& question,
                                    TraceOptions options) {
  BPOOL_ASSIGN_OR_RETURN(const uint32_t frames, FramesField(question));
  if (Field(question, "touch") == "unpin") options.touch = Touch::kAtUnpin;
  BPOOL_ASSIGN_OR_RETURN(const std::unique_ptr<Trace> trace,
                         OpenReferenceString(Field(question, "refs"), options));
  std::vector<Reference> references;
  BPOOL_RETURN_IF_ERROR(trace->Read(references));
  if (references.empty() || references.size() > kMaxPlaygroundSteps) {
    return absl::InvalidArgumentError(
        absl::StrCat("give from 1 to ", kMaxPlaygroundSteps,
                     " references, not ", references.size()));
  }
  const auto name = [&trace](PageId page) { return trace->PageName(page); };
  Message texts;
  for (const char* side : {"left", "right"}) {
    BPOOL_ASSIGN_OR_RETURN(
        const Explanation explanation,
        ExplainPolicy(Field(question, side), frames, references, name));
    texts.push_back(explanation.ToJson());
  }
  return texts;
}

// Of `file` if the question names it, and else of a workload.
absl::StatusOr<Message> AnswerCurves(const Message& question,
                                     std::string_view file,
                                     const TraceOptions& options) {
  const std::string name = Field(question, "file");
  BPOOL_ASSIGN_OR_RETURN(
      const std::unique_ptr<Trace> trace,
      name.empty()
          ? MakeWorkload(Field(question, "workload"))
          : ReadTrace(name, Input(std::make_unique<BytesInMemory>(file)),
                      options));
  const std::string policies[] = {Field(question, "left"),
                                  Field(question, "right")};
  BPOOL_ASSIGN_OR_RETURN(const Findings findings, FindCurves(*trace, policies));
  return Message{{"requests", findings.requests},
                 {"pages", findings.pages},
                 {"marks", DefineMarks()},
                 {"section", MissSection(findings)}};
}

absl::StatusOr<Message> Answer(const Message& question, std::string_view file,
                               const TraceOptions& options) {
  if (!question.is_object()) {
    return absl::InvalidArgumentError("the text is not valid Unicode");
  }
  const std::string ask = Field(question, "ask");
  if (ask == "names") return AnswerNames();
  if (ask == "exercise") return AnswerExercise(question);
  if (ask == "steps") return AnswerSteps(question, options);
  if (ask == "curves") return AnswerCurves(question, file, options);
  return absl::InvalidArgumentError("unknown question " + Quote(ask));
}

}  // namespace

// Returns JSON with "notes", and "value" or "error". It lasts until the next
// call.
extern "C" const char* AnswerQuestion(const char* question, const char* file,
                                      size_t file_size) {
  std::vector<std::string> notes;
  const TraceOptions options = {
      .on_note = [&notes](const std::string& note) { notes.push_back(note); }};
  absl::StatusOr<Message> answer =
      Answer(Message::parse(question, nullptr, /*allow_exceptions=*/false),
             {file, file_size}, options);
  Message reply = {{"notes", notes}};
  if (answer.ok()) {
    reply["value"] = *std::move(answer);
  } else {
    reply["error"] = std::string(answer.status().message());
  }
  static auto* const text = new std::string;
  *text = reply.dump(-1, ' ', false, Message::error_handler_t::replace);
  return text->c_str();
}

}  // namespace bpool::internal
