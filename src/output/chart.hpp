// Charts as inline SVG. All have the same margins, so that charts over time line up down the page.
#pragma once

#include <optional>
#include <string>

#include "case/case.hpp"

namespace schedctl {

// Okabe and Ito's palette, which readers with any common colour blindness can tell apart; it repeats.
const char* palette_colour(int index);
inline constexpr int palette_size = 7;
inline constexpr const char* ink_colour = "#1c2430";
inline constexpr const char* limit_colour = "#d55e00";

// The steps that a chart over time shows.
struct TimeAxis {
  TimeGrid grid;
  int first_step = 0, steps = 0;
  std::vector<std::string> dates;  // By grid time, as 2024-03-29 06:00; empty without time.start.

  double at(int k) const { return grid.at(first_step + k); }
};

struct Chart {
  struct Series {
    std::string name;
    Vector y;  // In a chart over time: by grid time, or by step for a value that is held over each.
    const char* colour = ink_colour;
    bool dashed = false;
    bool sets_range = true;  // If not, it is in view only where it is near those that do.
    Vector x;                // In any other chart.
    Vector just_before;      // By grid time, for a value that jumps there.
    bool is_in_legend = true;
  };
  struct Area {
    Interval x, y;  // Open ends reach the frame.
    const char* colour = ink_colour;
    double opacity = 1;
    std::string label, hint;
  };
  struct Dot {
    double x = 0, y = 0;
    const char* colour = ink_colour;
    std::string hint;
  };
  struct Key {
    std::string name;
    const char* colour = ink_colour;
  };

  std::string title, x_title;
  std::optional<TimeAxis> time;
  std::vector<Series> series;
  std::vector<Area> areas;
  std::vector<Dot> dots;
  std::vector<Key> keys;  // Entries of the legend, besides the series.
  // Names in place of numbers, at x = 0, 1, ... and at y = 0, -1, ...
  std::vector<std::string> x_names, y_names;
  bool may_be_logarithmic = false;  // Where its values span two decades.
  int height = 120;                 // Inside the frame.
};

std::string to_html(const Chart& chart);

}  // namespace schedctl
