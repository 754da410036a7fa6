// In the templates, $0 to $9 stand for markup: text is escaped beforehand.
// page.js finds its elements by their classes.

#include "bpool/lab/internal/report/page.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/substitute.h"
#include "bpool/base/with_commas.h"
#include "bpool/lab/internal/report/assets.h"
#include "bpool/lab/internal/report/charts.h"
#include "bpool/lab/internal/report/markup.h"
#include "bpool/lab/internal/sim/policies.h"

namespace bpool::internal {
namespace {

// A chart, with a description for screen readers.
std::string Figure(const std::string& description, const std::string& svg) {
  return absl::Substitute(
      R"(<div class="figure"><svg class="chart" role="img" aria-label="$0">
$1</svg></div>
)",
      description, svg);
}

// `notes` are empty, or one for each policy.
std::string Legend(const Findings& findings,
                   const std::vector<std::string>& notes = {}) {
  std::string items;
  for (size_t i = 0; i < findings.policies.size(); ++i) {
    absl::SubstituteAndAppend(
        &items, R"(<li><svg aria-hidden="true">$0</svg><b>$1</b>$2</li>)",
        PenOf(findings, i).Sample(), EscapeMarkup(findings.policies[i].policy),
        notes.empty() ? "" : absl::StrCat(" <span>", notes[i], "</span>"));
  }
  return absl::StrCat(R"(<ul class="legend">)", items, "</ul>\n");
}

std::string MissTable(const Findings& findings) {
  std::string table = R"(<tr><th scope="col">Frames</th>)";
  for (const PolicyFindings& policy : findings.policies) {
    absl::StrAppend(&table, R"(<th scope="col">)", EscapeMarkup(policy.policy),
                    "</th>");
  }
  for (size_t size = 0; size < findings.sizes.size(); ++size) {
    uint64_t fewest = findings.requests;
    for (const PolicyFindings& policy : findings.policies) {
      if (policy.policy == kOptimum) continue;
      fewest = std::min(fewest, policy.runs[size].counts.misses);
    }
    absl::StrAppend(&table, "</tr>\n", R"(<tr><th scope="row">)",
                    WithCommas(findings.sizes[size]), "</th>");
    for (const PolicyFindings& policy : findings.policies) {
      const Counts& counts = policy.runs[size].counts;
      const bool best = policy.policy != kOptimum && counts.misses == fewest;
      absl::SubstituteAndAppend(
          &table, "<td><$0>$1</$0><small>$2$3</small></td>",
          best ? "strong" : "span", Percent(counts.miss_ratio()),
          WithCommas(counts.misses),
          counts.refused == 0
              ? ""
              : ", and " + WithCommas(counts.refused) + " refused");
    }
  }
  return table + "</tr>";
}

std::string TimeSection(const Findings& findings) {
  std::string options;
  std::string views;
  for (size_t size = 0; size < findings.sizes.size(); ++size) {
    const bool shown = size == findings.featured_size;
    const std::string frames = Counted(findings.sizes[size], "frame");
    absl::SubstituteAndAppend(&options, "<option$0>$1</option>",
                              shown ? " selected" : "", frames);
    std::vector<std::string> overall(findings.policies.size());
    for (size_t i = 0; i < overall.size(); ++i) {
      const Counts& counts = findings.policies[i].runs[size].counts;
      overall[i] = Percent(1 - counts.miss_ratio());
    }
    absl::SubstituteAndAppend(
        &views, R"(<div class="view"$0>$1$2</div>)", shown ? "" : " hidden",
        Legend(findings, overall),
        Figure("Line chart of hit ratios over time, with " + frames,
               DrawHitRatios(findings, size)));
  }
  return absl::Substitute(
      R"(<section class="timeline"><header><h3>Hit ratio over time</h3>
<label>Pool <select autocomplete="off">$0</select></label></header>
<p>Higher is better. A burst of scanning shows as a dip, and a policy that let it flush the
pool is slow to climb back. The legend has each hit ratio over the whole
trace.</p>
$1</section>
)",
      options, views);
}

std::string PatternSection(const Findings& findings) {
  const uint64_t busiest = BusiestCell(findings.pattern);
  std::string scale = busiest > 1 ? "1 " : "";
  for (int shade = busiest > 1 ? 1 : kShades; shade <= kShades; ++shade) {
    absl::SubstituteAndAppend(&scale, R"(<i class="shade$0"></i>)", shade);
  }
  return absl::Substitute(
      R"(<section class="pattern"><h3>Access pattern</h3>
<p>Which pages are asked for, and when. A scan is a diagonal, a loop is a row
of them, and neighbouring hot pages are level bands. Numbered pages are in ascending order
without gaps, and named ones in order of first use.</p>
<p class="scale">$0 $1 in a cell</p>
$2</section>
)",
      scale, Counted(busiest, "request"),
      Figure("Picture of the pages requested over time",
             DrawAccessPattern(findings)));
}

// One policy's steps, as data for steps.js.
std::string StepData(const PolicyFindings& policy) {
  // Only "<" can end a script's content, and JSON has it only in strings.
  return absl::Substitute(
      R"(<script type="application/json" data-policy="$0">$1</script>
)",
      EscapeMarkup(policy.policy),
      absl::StrReplaceAll(policy.explanation.ToJson(), {{"<", "\\u003c"}}));
}

std::string StepSection(const Findings& findings) {
  const Explanation& any = findings.policies[0].explanation;
  const std::string which =
      any.first_step == 1
          ? "The first " + Counted(any.steps.size(), "reference")
          : absl::StrCat("References ", WithCommas(any.first_step), " to ",
                         WithCommas(any.first_step + any.steps.size() - 1));
  std::string data;
  for (const PolicyFindings& policy : findings.policies) {
    data += StepData(policy);
  }
  return absl::Substitute(
      R"(<section class="steps"><h3>Step by step</h3>
<p>$0, in a pool of $1. What is to come stays hidden, so that you can predict
it. The keys <kbd>←</kbd> and <kbd>→</kbd> step too.</p>
<noscript><p>Stepping needs JavaScript.</p></noscript>
$2</section>
)",
      which, Counted(any.frames, "frame"), data);
}

std::string TraceArticle(const Findings& findings, size_t number) {
  const std::string body =
      findings.requests == 0
          ? R"(<p class="facts">This trace holds no requests.</p>)"
          : absl::StrCat(R"(<p class="facts">)",
                         Counted(findings.requests, "request"), " · ",
                         Counted(findings.pages, "distinct page"), " · ",
                         Counted(findings.pattern.writes, "write"), "</p>\n",
                         MissSection(findings), TimeSection(findings),
                         PatternSection(findings), StepSection(findings));
  return absl::Substitute("<article id=\"trace$0\"><h2>$1</h2>\n$2</article>\n",
                          number, EscapeMarkup(findings.trace), body);
}

}  // namespace

std::string MissSection(const Findings& findings) {
  return absl::Substitute(
      R"(<section class="misses"><h3>Miss ratio against pool size</h3>
<p>Lower is better. <b>opt</b> is Belady’s optimum, which knows the future:
no policy can reach the shaded area below it.$3</p>
$0$1<details><summary>The numbers</summary>
<p>Miss ratio and misses. The best policy apart from opt is in bold.</p>
<div class="scrolls" tabindex="0" role="region" aria-label="Misses">
<table>$2</table></div></details></section>
)",
      Legend(findings),
      Figure("Line chart of miss ratios. The numbers follow as a table.",
             DrawMissCurves(findings)),
      MissTable(findings),
      findings.policies[0].runs[0].counts.refused == 0
          ? ""
          : " In the smallest pools, some requests find every frame pinned. "
            "They "
            "are refused, and count neither as hits nor as misses.");
}

std::string ReportAsHtml(std::span<const Findings> traces) {
  std::string links;
  std::string articles;
  for (size_t i = 0; i < traces.size(); ++i) {
    absl::SubstituteAndAppend(&links, R"(<a href="#trace$0">$1</a>)", i + 1,
                              EscapeMarkup(traces[i].trace));
    articles += TraceArticle(traces[i], i + 1);
  }
  const bool several = traces.size() > 1;
  return absl::Substitute(
      R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none';
img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>bpool report: $0</title>
<style>
$1</style>
</head>
<body>
<svg class="definitions" aria-hidden="true">$2</svg>
<header><h1>bpool report</h1>$3</header>
<main>
$4</main>
<script type="module">
$5</script>
</body>
</html>
)",
      several ? Counted(traces.size(), "trace") : EscapeMarkup(traces[0].trace),
      absl::StrCat(kChartCss, kPageCss, kStepsCss), DefineMarks(),
      several ? absl::StrCat(R"(<nav aria-label="Traces">)", links, "</nav>")
              : "",
      articles,
      // The two are one module here, so the second has nothing to import.
      absl::StrCat(kStepsJs, absl::StrReplaceAll(
                                 kPageJs, {{"\nimport ", "\n// import "}})));
}

}  // namespace bpool::internal
