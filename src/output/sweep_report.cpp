#include <algorithm>

#include <fmt/format.h>

#include "output/chart.hpp"
#include "output/html.hpp"
#include "output/report.hpp"
#include "output/text.hpp"

namespace schedctl {
namespace {

constexpr int most_points_listed = 1000;
constexpr int most_points_plotted = 5000;

struct PlottedPoint {
  int number;
  double profit;
  std::string value;
};

// The points with a result, grouped by the values of the other keys.
std::map<std::string, std::vector<PlottedPoint>> curves_along(const Sweep& sweep, int key) {
  std::map<std::string, std::vector<PlottedPoint>> curves;
  const auto& keys = sweep.combinations.keys();
  for (const int i : indices(std::min(count_of(sweep.points), most_points_plotted))) {
    const std::optional<double>& profit = sweep.points[i].profit;
    if (!profit) continue;
    const std::vector<std::string> values = sweep.combinations.values(i + 1);
    std::string others;
    for (const int other : indices(keys)) {
      if (other != key) others += (others.empty() ? "" : ", ") + keys[other] + "=" + values[other];
    }
    curves[others].push_back({i + 1, *profit, values[key]});
  }
  return curves;
}

// The key's values in the order they came; empty if they are all numbers.
std::vector<std::string> category_names(const Sweep& sweep, int key) {
  std::vector<std::string> names;
  for (const int i : indices(std::min(count_of(sweep.points), most_points_plotted))) {
    const std::string value = sweep.combinations.values(i + 1)[key];
    if (sweep.points[i].profit && std::ranges::count(names, value) == 0) names.push_back(value);
  }
  if (std::ranges::all_of(names, [](const std::string& name) { return exact_number(name).has_value(); }))
    names.clear();
  return names;
}

Chart profit_chart(const Sweep& sweep, int key) {
  const std::string& name = sweep.combinations.keys()[key];
  Chart chart{.title = "Profit against " + name,
              .x_title = name,
              .x_names = category_names(sweep, key),
              .height = 220};
  const auto position = [&](const PlottedPoint& point) {
    const auto& names = chart.x_names;
    return names.empty() ? exact_number(point.value).value_or(0)
                         : static_cast<double>(std::ranges::find(names, point.value) - names.begin());
  };
  auto curves = curves_along(sweep, key);
  const bool has_colours = curves.size() > 1 && count_of(curves) <= palette_size;
  for (auto& [others, points] : curves) {
    std::ranges::stable_sort(points, {}, position);
    Chart::Series series{
        has_colours ? others : "", {}, has_colours ? palette_colour(count_of(chart.series)) : "#0072b2"};
    for (const PlottedPoint& point : points) {
      series.x.push_back(position(point));
      series.y.push_back(point.profit);
      chart.dots.push_back({position(point), point.profit, series.colour,
                            fmt::format("{}: profit {}", sweep.label(point.number), readable(point.profit))});
    }
    chart.series.push_back(std::move(series));
  }
  return chart;
}

std::string points_table(const Sweep& sweep) {
  std::vector<std::string> ends;
  for (const SweepPoint& point : sweep.points | std::views::take(most_points_listed)) {
    ends.push_back(point.profit
                       ? fmt::format(R"(<a href="./{}/report.html">report</a>)", escaped(point.folder))
                       : escaped(point.message));
  }
  const bool is_cut = count_of(sweep.points) > most_points_listed;
  return html_table(sweep_rows(sweep, most_points_listed), ends) +
         html_note(is_cut ? "sweep.csv holds the rest." : "");
}

}  // namespace

std::string sweep_report(const Sweep& sweep) {
  const auto with_result =
      std::ranges::count_if(sweep.points, [](const SweepPoint& point) { return point.profit.has_value(); });
  std::vector<Headline> headlines{
      {"Points", std::to_string(sweep.points.size()), fmt::format("{} with a result", with_result)}};
  std::string charts;
  if (const auto best = sweep.best()) {
    headlines.push_back(
        {"Best profit", readable(sweep.points[*best - 1].profit.value_or(0)), sweep.label(*best)});
    if (const auto on_plant = sweep.points[*best - 1].plant_profit)
      headlines.push_back({"On the true plant", readable(*on_plant), "that plan, with no replanning"});
    for (const int key : indices(sweep.combinations.keys())) charts += to_html(profit_chart(sweep, key));
    if (count_of(sweep.points) > most_points_plotted)
      charts += html_note(fmt::format("The charts show the first {} points.", most_points_plotted));
  }
  return html_page(sweep.name.empty() ? "Sweep" : sweep.name, "",
                   html_headlines(headlines) + html_warnings(sweep_warnings(sweep)) +
                       html_section("Profit", charts) + html_section("Points", points_table(sweep)));
}

}  // namespace schedctl
