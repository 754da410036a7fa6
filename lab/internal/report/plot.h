// The parts of a chart, as SVG that fills whatever viewport it is put in.
// Places are percentages of it, so text and marks keep their size on any
// screen. Labels lie outside it. chart.css has the styles.

#ifndef BPOOL_LAB_INTERNAL_REPORT_PLOT_H_
#define BPOOL_LAB_INTERNAL_REPORT_PLOT_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace bpool::internal {

// From the lower left corner at 0, 0 to the upper right at 1, 1.
struct Point {
  double x = 0;
  double y = 0;
};

struct Axis {
  struct Tick {
    double place = 0;  // From 0 to 1.
    std::string label;
  };

  // From 0 to `high`, which must be 1 or more, with ticks at round numbers.
  static Axis OfCounts(std::string title, double high);
  // From `low` to `high`, which must differ, on a logarithmic scale.
  static Axis OfMagnitudes(std::string title, double low, double high);
  // From 0% to a round percentage that is at least the ratio `highest`.
  static Axis OfRatios(std::string title, double highest);

  double Place(double value) const;

  std::string title;
  double low = 0;  // Above 0 only on a logarithmic scale.
  double high = 1;
  std::vector<Tick> ticks;
};

// Titles, ticks and grid lines.
std::string DrawAxes(const Axis& x, const Axis& y);

// Stretches `content`, which is drawn in a box of this size, over the viewport.
std::string Stretch(size_t width, size_t height, const std::string& content);

// Shades what lies below a line.
std::string DrawAreaBelow(std::span<const Point> line);

// How one series looks. Any two of the first twenty differ in mark or dashes,
// and not only in colour.
class Pen {
 public:
  static Pen Numbered(size_t number) { return Pen(number); }
  static Pen ForOptimum() { return Pen(std::nullopt); }

  std::string Line(std::span<const Point> points) const;
  std::string Mark(Point point, const std::string& tooltip = "") const;
  // For a legend: a level line through the viewport, with a mark.
  std::string Sample() const;

 private:
  explicit Pen(std::optional<size_t> number) : number_(number) {}

  std::string Colour() const;

  std::optional<size_t> number_;
};

// The shapes of the marks. A document needs them once.
std::string DefineMarks();

}  // namespace bpool::internal

#endif  // BPOOL_LAB_INTERNAL_REPORT_PLOT_H_
