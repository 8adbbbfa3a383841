// What a chart's axes cover, and where their ticks are.
#pragma once

#include "output/chart.hpp"

namespace schedctl {

struct ChartAxis {
  struct Tick {
    double value;
    std::string text;
  };

  Interval range;
  bool is_logarithmic = false;
  std::vector<Tick> ticks;  // None where the chart has names in their place.

  // From 0 to 1; a value out of view is put on the edge.
  double share(double value) const;
};

ChartAxis x_axis(const Chart& chart);
ChartAxis y_axis(const Chart& chart);

}  // namespace schedctl
