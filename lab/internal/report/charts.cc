#include "bpool/lab/internal/report/charts.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "bpool/base/with_commas.h"
#include "bpool/lab/internal/report/assets.h"
#include "bpool/lab/internal/report/markup.h"

namespace bpool::internal {
namespace {

// Stacks series so that those that coincide all show: later lines, which are
// dashed or thin, lie on earlier ones, and the marks lie the other way round.
class Layers {
 public:
  void Add(const std::string& line, const std::string& marks) {
    absl::StrAppend(&lines_, line, "\n");
    marks_.insert(0, marks + "\n");
  }
  std::string svg() const { return lines_ + marks_; }

 private:
  std::string lines_;
  std::string marks_;
};

// The middle of part `index` of `parts` equal ones, from 0 to 1.
double MiddleOf(size_t index, size_t parts) {
  return (static_cast<double>(index) + 0.5) / static_cast<double>(parts);
}

Axis TimeAxis(const Findings& findings) {
  return Axis::OfCounts("Requests so far",
                        static_cast<double>(findings.requests));
}

Axis SizeAxis(const std::vector<size_t>& sizes) {
  const auto low = static_cast<double>(sizes.front());
  const auto high = static_cast<double>(sizes.back());
  return high / low >= 20
             ? Axis::OfMagnitudes("Frames in the pool (log scale)", low, high)
             : Axis::OfCounts("Frames in the pool", high);
}

Axis PageAxis(const std::vector<AccessPattern::Band>& bands) {
  Axis axis = {.title = "Page"};
  const size_t stride = bands.size() <= 12 ? 1 : (bands.size() + 4) / 5;
  for (size_t i = 0; i < bands.size(); i += stride) {
    axis.ticks.push_back(
        {MiddleOf(i, bands.size()), Abridge(bands[i].first_page, 8)});
  }
  return axis;
}

// From 1 to kShades on a logarithmic scale, or 0 for no requests.
int ShadeOf(uint64_t requests, uint64_t busiest) {
  if (requests == 0) return 0;
  if (requests == busiest) return kShades;
  return 1 + static_cast<int>(kShades * std::log(requests) / std::log(busiest));
}

}  // namespace

Pen PenOf(const Findings& findings, size_t policy) {
  return policy + 1 == findings.policies.size() ? Pen::ForOptimum()
                                                : Pen::Numbered(policy);
}

std::string DrawMissCurves(const Findings& findings) {
  double highest = 0;
  for (const PolicyFindings& policy : findings.policies) {
    for (const PolicyFindings::Run& run : policy.runs) {
      highest = std::max(highest, run.counts.miss_ratio());
    }
  }
  const Axis x = SizeAxis(findings.sizes);
  const Axis y = Axis::OfRatios("Miss ratio", highest);
  std::string svg = DrawAxes(x, y);
  Layers layers;
  for (size_t i = 0; i < findings.policies.size(); ++i) {
    const PolicyFindings& policy = findings.policies[i];
    const Pen pen = PenOf(findings, i);
    std::vector<Point> points;
    std::string marks;
    for (size_t size = 0; size < findings.sizes.size(); ++size) {
      const size_t frames = findings.sizes[size];
      const double ratio = policy.runs[size].counts.miss_ratio();
      points.push_back({x.Place(static_cast<double>(frames)), y.Place(ratio)});
      marks += pen.Mark(points.back(),
                        absl::StrCat(policy.policy, " at ", WithCommas(frames),
                                     ": ", Percent(ratio)));
    }
    if (&policy == &findings.policies.back()) svg += DrawAreaBelow(points);
    layers.Add(pen.Line(points), marks);
  }
  return svg + layers.svg();
}

std::string DrawHitRatios(const Findings& findings, size_t size) {
  const size_t policies = findings.policies.size();
  Layers layers;
  for (size_t i = 0; i < policies; ++i) {
    const std::vector<double>& ratios =
        findings.policies[i].runs[size].hit_ratios;
    const Pen pen = PenOf(findings, i);
    // The policies take turns, so that lines that coincide show all marks.
    const size_t stride = std::max<size_t>(1, ratios.size() / 6);
    std::vector<Point> points;
    std::string marks;
    for (size_t span = 0; span < ratios.size(); ++span) {
      points.push_back({MiddleOf(span, ratios.size()), ratios[span]});
      // Each policy's marks are offset by its own part of the stride.
      if (span % stride == (2 * i + 1) * stride / (2 * policies)) {
        marks += pen.Mark(points.back());
      }
    }
    layers.Add(pen.Line(points), marks);
  }
  return DrawAxes(TimeAxis(findings), Axis::OfRatios("Hit ratio", 1)) +
         layers.svg();
}

uint64_t BusiestCell(const AccessPattern& pattern) {
  uint64_t busiest = 0;
  for (const AccessPattern::Band& band : pattern.bands) {
    busiest = std::max(busiest, std::ranges::max(band.requests));
  }
  return busiest;
}

std::string DrawAccessPattern(const Findings& findings) {
  const std::vector<AccessPattern::Band>& bands = findings.pattern.bands;
  const size_t spans = bands[0].requests.size();
  const uint64_t busiest = BusiestCell(findings.pattern);
  // One path for each shade, with one stroke for each run of cells in a band.
  std::string cells;
  for (int shade = 1; shade <= kShades; ++shade) {
    absl::StrAppend(&cells, R"(<path class="cells shade)", shade, R"(" d=")");
    for (size_t band = 0; band < bands.size(); ++band) {
      absl::StrAppend(&cells, "M0 ", bands.size() - 1 - band, ".5");
      size_t drawn = 0;
      for (size_t start = 0, end = 0; start < spans; start = ++end) {
        while (end < spans &&
               ShadeOf(bands[band].requests[end], busiest) == shade) {
          ++end;
        }
        if (end == start) continue;
        absl::StrAppend(&cells, "m", start - drawn, " 0h", end - start);
        drawn = end;
      }
    }
    cells += "\"/>\n";
  }
  return DrawAxes(TimeAxis(findings), PageAxis(bands)) +
         Stretch(spans, bands.size(), cells);
}

std::string MissCurvesAsSvg(const Findings& findings) {
  std::string legend;
  size_t longest_name = 0;
  for (size_t i = 0; i < findings.policies.size(); ++i) {
    const std::string name = Abridge(findings.policies[i].policy, 40);
    longest_name = std::max(longest_name, name.size());
    absl::StrAppendFormat(
        &legend,
        R"(<svg x="660" y="%d" width="44" height="16" overflow="visible">%s)"
        R"(<text class="name" x="54" y="8" dy=".35em">%s</text></svg>)"
        "\n",
        84 + 26 * i, PenOf(findings, i).Sample(), EscapeMarkup(name));
  }
  return absl::StrFormat(
      R"(<svg xmlns="http://www.w3.org/2000/svg" class="chart" role="img" )"
      R"(width="%1$d" height="%2$d" viewBox="0 0 %1$d %2$d">)"
      "\n<title>Miss ratio against pool size on %3$s</title>\n"
      "<style>\n%4$s</style>\n%5$s\n"
      R"(<rect class="paper" width="100%%" height="100%%" rx="10"/>)"
      R"(<text class="heading" x="26" y="36">%3$s</text>)"
      R"(<svg x="68" y="84" width="560" height="280" overflow="visible">)"
      "%6$s</svg>\n%7$s</svg>\n",
      740 + 8 * longest_name,
      std::max<size_t>(430, 100 + 26 * findings.policies.size()),
      EscapeMarkup(Abridge(findings.trace, 70)), kChartCss, DefineMarks(),
      DrawMissCurves(findings), legend);
}

}  // namespace bpool::internal
