#include "output/chart_axes.hpp"

#include <algorithm>
#include <cmath>

#include "output/text.hpp"

namespace schedctl {
namespace {

constexpr int most_time_ticks = 11, most_date_ticks = 9;

void widen(Interval& range, double value) {
  if (std::isfinite(value)) range = {std::min(range.low, value), std::max(range.high, value)};
}

// With a margin, and never so narrow that rounding errors fill the chart.
Interval padded(Interval range, double share) {
  if (range.low > range.high) return {0, 1};
  const double size = std::max(std::abs(range.low), std::abs(range.high)), span = range.high - range.low;
  const double margin = span > 1e-4 * size ? share * span : size > 1e-100 ? 0.1 * size : 1;
  return {range.low - margin, range.high + margin};
}

// At most about `most` multiples of 1, 2 or 5 times a power of ten.
std::vector<ChartAxis::Tick> round_ticks(Interval range, int most, const std::string& unit = "") {
  const double least = (range.high - range.low) / most, power = std::pow(10, std::floor(std::log10(least)));
  const double spacing = power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
  std::vector<ChartAxis::Tick> ticks;
  for (const int i : indices(most + 1)) {
    const double tick = (std::ceil(range.low / spacing) + i) * spacing;
    if (tick <= range.high + 1e-9 * spacing) ticks.push_back({tick, readable(tick) + unit});
  }
  return ticks;
}

std::vector<ChartAxis::Tick> decade_ticks(Interval range, int most) {
  const int first = static_cast<int>(std::floor(std::log10(range.low))),
            decades = static_cast<int>(std::ceil(std::log10(range.high))) - first;
  std::vector<ChartAxis::Tick> ticks;
  for (int power = first; power <= first + decades; power += 1 + decades / (most + 1)) {
    for (const double factor : 2 * decades <= most + 1 ? Vector{1, 3} : Vector{1}) {
      const double tick = factor * std::pow(10, power);
      if (tick >= range.low && tick <= range.high) ticks.push_back({tick, readable(tick)});
    }
  }
  return ticks;
}

// At the grid times that are round on the wall clock, which need not be evenly spaced where clocks change.
std::vector<ChartAxis::Tick> date_ticks(const TimeAxis& time) {
  constexpr int minutes_per_day = 1440;
  const auto minute_of = [&](int k) {
    const std::string& date = time.dates[k];
    return 60 * std::stoi(date.substr(11, 2)) + std::stoi(date.substr(14, 2));
  };
  std::vector<int> chosen;
  for (const int minutes : {1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, minutes_per_day}) {
    std::vector<int> round;
    for (const int k : indices(time.dates)) {
      if (minute_of(k) % minutes == 0 && (k == 0 || time.dates[k] != time.dates[k - 1])) round.push_back(k);
    }
    if (round.size() < 2 && !chosen.empty()) break;
    chosen = round;
    if (count_of(chosen) <= most_date_ticks) break;
  }
  const bool has_hours = std::ranges::any_of(chosen, [&](int k) { return minute_of(k) != 0; });
  std::vector<ChartAxis::Tick> ticks;
  for (int n = 0; n < count_of(chosen); n += 1 + (count_of(chosen) - 1) / most_date_ticks) {
    const std::string& date = time.dates[chosen[n]];
    ticks.push_back({time.at(chosen[n]), has_hours ? date.substr(5) : date.substr(0, 10)});
  }
  return ticks;
}

// Limits and bands come into view where they are near the data. One that is far would flatten them.
Interval with_near_guides(const Chart& chart, Interval data, bool only_positive) {
  Vector guides;
  double narrowest = infinity;
  for (const auto& series : chart.series) {
    if (!series.sets_range) guides.insert(guides.end(), series.y.begin(), series.y.end());
  }
  for (const auto& area : chart.areas) {
    guides.insert(guides.end(), {area.y.low, area.y.high});
    narrowest = std::min(narrowest, area.y.high - area.y.low);
  }
  const double size = std::max(std::abs(data.low), std::abs(data.high));
  const double reach = std::max(0.5 * (data.high - data.low), std::min(narrowest, 0.1 * size));
  const Interval near =
      only_positive ? Interval{data.low / 3, data.high * 3} : Interval{data.low - reach, data.high + reach};
  for (const double guide : guides) {
    if (guide >= near.low && guide <= near.high) widen(data, guide);
  }
  return data;
}

}  // namespace

double ChartAxis::share(double value) const {
  const double held = std::clamp(value, range.low, range.high);
  return is_logarithmic ? std::log(held / range.low) / std::log(range.high / range.low)
                        : (held - range.low) / (range.high - range.low);
}

ChartAxis x_axis(const Chart& chart) {
  if (const auto& time = chart.time) {
    const Interval range{time->at(0), time->at(time->steps)};
    const auto dates = date_ticks(*time);
    return {range, false,
            dates.size() < 2 ? round_ticks(range, most_time_ticks, " " + time->grid.unit) : dates};
  }
  if (!chart.x_names.empty()) return {{-0.5, count_of(chart.x_names) - 0.5}};
  Interval range{infinity, -infinity};
  for (const auto& dot : chart.dots) widen(range, dot.x);
  for (const auto& area : chart.areas) {
    for (const double edge : {area.x.low, area.x.high}) widen(range, edge);
  }
  range = padded(range, 0.03);
  return {range, false, round_ticks(range, most_time_ticks)};
}

ChartAxis y_axis(const Chart& chart) {
  if (!chart.y_names.empty()) return {{0.5 - count_of(chart.y_names), 0.5}};
  constexpr double margin = 0.07;
  const int most_ticks = std::max(5, chart.height / 22);
  Interval data{infinity, -infinity};
  for (const auto& series : chart.series) {
    if (!series.sets_range) continue;
    for (const double value : series.y) widen(data, value);
    for (const double value : series.just_before) widen(data, value);
  }
  for (const auto& dot : chart.dots) widen(data, dot.y);
  for (const auto& area : chart.time ? std::span<const Chart::Area>() : std::span(chart.areas)) {
    for (const double edge : {area.y.low, area.y.high}) widen(data, edge);  // These are bars, and not bands.
  }

  // About two decades. A value far smaller still is a zero, as a solver rounds it.
  constexpr double least_ratio = 50, most_ratio = 1e6;
  if (chart.may_be_logarithmic && data.high > least_ratio * data.low && data.high < most_ratio * data.low) {
    const auto [low, high] = with_near_guides(chart, data, true);
    const double spare = std::pow(high / low, margin);
    const Interval range{low / spare, high * spare};
    return {range, true, decade_ticks(range, most_ticks)};
  }
  const Interval range = padded(data.low > data.high ? data : with_near_guides(chart, data, false), margin);
  return {range, false, round_ticks(range, most_ticks)};
}

}  // namespace schedctl
