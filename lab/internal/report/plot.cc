#include "bpool/lab/internal/report/plot.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "bpool/lab/internal/report/markup.h"

namespace bpool::internal {
namespace {

// As many as chart.css has.
constexpr size_t kColours = 7;
constexpr size_t kDashes = 4;

// Circle, square, triangle, diamond, and triangle on its tip.
constexpr const char* kShapes[] = {"M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0z",
                                   "M-3.5-3.5h7v7h-7z", "M0-5l4.5 8h-9z",
                                   "M0-5l5 5-5 5-5-5z", "M0 5l4.5-8h-9z"};
constexpr const char* kCross = "M-3.5-3.5l7 7m0-7l-7 7";

// The box in which lines are drawn before they are stretched.
constexpr int kBoxWidth = 1000;
constexpr int kBoxHeight = 500;

// The least of 1, 2, 5, 10, 20... that divides `range` into five parts or less.
double RoundStep(double range) {
  for (double power = 1;; power *= 10) {
    for (const double digit : {1, 2, 5}) {
      if (range <= 5 * digit * power) return digit * power;
    }
  }
}

// "500", "20k", "1.5M".
std::string Compact(double count) {
  if (count >= 1e9) return absl::StrCat(count / 1e9, "G");
  if (count >= 1e6) return absl::StrCat(count / 1e6, "M");
  if (count >= 1e3) return absl::StrCat(count / 1e3, "k");
  return absl::StrCat(count);
}

std::string Coordinates(std::span<const Point> points) {
  std::string text;
  for (const Point& point : points) {
    absl::StrAppendFormat(&text, "%.0f,%.1f ", point.x * kBoxWidth,
                          (1 - point.y) * kBoxHeight);
  }
  return text;
}

}  // namespace

Axis Axis::OfCounts(std::string title, double high) {
  Axis axis = {.title = std::move(title), .high = high};
  const double step = high <= 10 ? 1 : RoundStep(high);
  for (int i = 0; i * step <= high; ++i) {
    axis.ticks.push_back({axis.Place(i * step), Compact(i * step)});
  }
  return axis;
}

Axis Axis::OfMagnitudes(std::string title, double low, double high) {
  Axis axis = {.title = std::move(title), .low = low, .high = high};
  const bool has_room = high / low <= 250;
  for (int exponent = 0; std::pow(10, exponent) <= high; ++exponent) {
    for (const int digit : {1, 2, 5}) {
      const double value = digit * std::pow(10, exponent);
      if (value < low || value > high || (digit > 1 && !has_room)) continue;
      axis.ticks.push_back({axis.Place(value), Compact(value)});
    }
  }
  return axis;
}

Axis Axis::OfRatios(std::string title, double highest) {
  const double step = RoundStep(100 * highest);
  const int steps =
      std::max(1, static_cast<int>(std::ceil(100 * highest / step)));
  Axis axis = {.title = std::move(title), .high = steps * step / 100};
  for (int i = 0; i <= steps; ++i) {
    axis.ticks.push_back(
        {axis.Place(i * step / 100), absl::StrCat(i * step, "%")});
  }
  return axis;
}

double Axis::Place(double value) const {
  return low > 0 ? std::log(value / low) / std::log(high / low) : value / high;
}

std::string DrawAxes(const Axis& x, const Axis& y) {
  std::string svg;
  for (const Axis::Tick& tick : y.ticks) {
    absl::StrAppendFormat(
        &svg,
        R"(<line class="grid" x2="100%%" y1="%1$.2f%%" y2="%1$.2f%%"/>)"
        R"(<text class="tick-y" dx="-8" y="%1$.2f%%" dy=".35em">%2$s</text>)",
        100 * (1 - tick.place), EscapeMarkup(tick.label));
  }
  for (const Axis::Tick& tick : x.ticks) {
    absl::StrAppendFormat(
        &svg,
        R"(<line class="grid" x1="%1$.2f%%" x2="%1$.2f%%" y2="100%%"/>)"
        R"(<text class="tick-x" x="%1$.2f%%" y="100%%" dy="1.6em">%2$s</text>)",
        100 * tick.place, EscapeMarkup(tick.label));
  }
  absl::StrAppendFormat(
      &svg,
      R"(<line class="axis" x2="100%%" y1="100%%" y2="100%%"/>)"
      R"(<text class="title-x" x="50%%" y="100%%" dy="3.2em">%s</text>)"
      R"(<text class="title-y" dx="-3em" dy="-1.2em">%s</text>)",
      EscapeMarkup(x.title), EscapeMarkup(y.title));
  return svg;
}

std::string Stretch(size_t width, size_t height, const std::string& content) {
  return absl::StrFormat(
      R"(<svg viewBox="0 0 %d %d" preserveAspectRatio="none" )"
      R"(overflow="visible">%s</svg>)",
      width, height, content);
}

std::string DrawAreaBelow(std::span<const Point> line) {
  const Point floor[] = {{line.back().x, 0}, {line.front().x, 0}};
  return Stretch(kBoxWidth, kBoxHeight,
                 absl::StrCat(R"(<polygon class="area" points=")",
                              Coordinates(line), Coordinates(floor), "\"/>"));
}

std::string Pen::Line(std::span<const Point> points) const {
  return Stretch(
      kBoxWidth, kBoxHeight,
      absl::StrFormat(R"(<polyline class="line %s dash%d" points="%s"/>)",
                      Colour(), number_.value_or(0) % kDashes,
                      Coordinates(points)));
}

std::string Pen::Mark(Point point, const std::string& tooltip) const {
  const size_t shapes = std::size(kShapes);
  const bool hollow = number_.value_or(0) / shapes % 2 == 1;
  return absl::StrFormat(
      R"(<use class="mark %s%s" href="#mark%d" x="%.1f%%" y="%.1f%%">%s</use>)",
      Colour(), hollow ? " hollow" : "", number_ ? *number_ % shapes : shapes,
      100 * point.x, 100 * (1 - point.y),
      tooltip.empty()
          ? ""
          : absl::StrCat("<title>", EscapeMarkup(tooltip), "</title>"));
}

std::string Pen::Sample() const {
  const Point ends[] = {{0, 0.5}, {1, 0.5}};
  return Line(ends) + Mark({0.5, 0.5});
}

std::string Pen::Colour() const {
  return number_ ? absl::StrCat("colour", *number_ % kColours) : "optimum";
}

std::string DefineMarks() {
  std::string svg = "<defs>";
  for (size_t i = 0; i <= std::size(kShapes); ++i) {
    absl::StrAppendFormat(&svg, R"(<path id="mark%d" d="%s"/>)", i,
                          i < std::size(kShapes) ? kShapes[i] : kCross);
  }
  return svg + "</defs>";
}

}  // namespace bpool::internal
