#include "output/timeline.hpp"

#include <algorithm>
#include <array>
#include <set>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "case/data/case_table.hpp"
#include "expr/tape.hpp"
#include "output/chart.hpp"
#include "output/html.hpp"
#include "output/name_ranges.hpp"
#include "output/schedule_chart.hpp"
#include "output/text.hpp"
#include "plan/runs.hpp"

namespace schedctl {
namespace {

constexpr int most_charts_in_section = 24;
constexpr const char* setpoint_label = "set point";

std::string charts_section(const std::string& heading, const std::vector<Chart>& charts) {
  std::string html;
  for (const Chart& chart : charts | std::views::take(most_charts_in_section)) html += to_html(chart);
  if (count_of(charts) > most_charts_in_section)
    html += html_note(fmt::format("The CSV files hold {} more.", count_of(charts) - most_charts_in_section));
  return html_section(heading, html);
}

TimeAxis time_axis_of(const Case& input, const Trajectory& trajectory) {
  TimeAxis time{input.time, trajectory.first_step, trajectory.steps()};
  const Clock clock = clock_of(input);
  for (const int k : indices(clock.start() ? time.steps + 1 : 0))
    time.dates.push_back(clock.text_of(time.at(k)));
  return time;
}

// The charts' own series in one, from dark to light, with the limits that all of them share.
Chart range_chart(const std::vector<Chart>& charts, const std::vector<int>& range) {
  constexpr std::array ramp{"#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39"};
  const Chart &first = charts[range.front()], &last = charts[range.back()];
  Chart chart{.title = first.series[0].name + " to " + last.title,
              .time = first.time,
              .may_be_logarithmic = first.may_be_logarithmic,
              .height = 170};
  for (const int n : indices(range)) {
    Chart::Series& series = chart.series.emplace_back(charts[range[n]].series[0]);
    series.colour = ramp[n * (count_of(ramp) - 1) / (count_of(range) - 1)];
    series.is_in_legend = n == 0 || n + 1 == count_of(range);
  }
  for (const Chart::Series& limit : first.series) {
    const auto shares_it = [&](int c) {
      return std::ranges::count(charts[c].series, limit.y, &Chart::Series::y) > 0;
    };
    if (!limit.sets_range && std::ranges::all_of(range, shares_it)) chart.series.push_back(limit);
  }
  return chart;
}

// A range becomes one chart. Those of its members that have bands or a set point keep their own as well.
std::vector<Chart> with_ranges_joined(const std::vector<Chart>& charts) {
  std::vector<std::string> names;
  for (const Chart& chart : charts) names.push_back(chart.series[0].name);
  std::vector<Chart> joined;
  for (const std::vector<int>& group : group_ranges(names)) {
    if (group.size() > 1) joined.push_back(range_chart(charts, group));
    for (const int c : group) {
      if (group.size() == 1 || !charts[c].areas.empty() ||
          std::ranges::count(charts[c].series, setpoint_label, &Chart::Series::name) > 0)
        joined.push_back(charts[c]);
    }
  }
  return joined;
}

class Timeline {
 public:
  explicit Timeline(const Result& result)
      : result_(result),
        input_(result.input),
        trajectory_(result.likeliest().trajectory),
        accounts_(result.assessment.scenarios[result.assessment.likeliest]),
        time_(time_axis_of(input_, trajectory_)),
        runs_(stored_runs(trajectory_)) {
    for (const int k : indices(trajectory_.states))
      points_.push_back(point_at_row(input_, result.likeliest(), k));
    if (!result.baseline || names_of(result.plant().plant.states) != names_of(input_.plant.states)) return;
    const Scenario covered = baseline_path();
    for (const int k : indices(covered.trajectory.states))
      baseline_points_.push_back(point_at_row(input_, covered, k));
  }

  std::string html() const {
    std::vector<Chart> qualities, others;
    for (Chart& chart : with_ranges_joined(variable_charts()))
      (chart.areas.empty() ? others : qualities).push_back(std::move(chart));
    const std::string dates =
        time_.dates.empty() ? ""
                            : fmt::format("<div id=\"dates\" hidden>{}</div>\n", fmt::join(time_.dates, ","));
    return dates + charts_section("Schedule", schedule_charts()) +
           charts_section("Qualities and their bands", qualities) +
           charts_section("Inputs and their limits", with_ranges_joined(input_charts())) +
           charts_section("Prices and signals", price_charts()) +
           charts_section("Stock against orders", stock_charts()) +
           charts_section("Other states and outputs", others);
  }

 private:
  static Vector values_at(const std::vector<Vector>& points, const Expr& expression) {
    const Tape tape(std::span(&expression, 1));
    Vector values;
    for (const Vector& point : points) values.push_back(tape(point)[0]);
    return values;
  }

  Vector over_steps(const Expr& expression) const {
    Vector values = values_at(points_, expression);
    values.pop_back();
    return values;
  }

  Interval span_of(const StoredRun& run) const {
    return {time_.at(run.first), time_.at(run.first + run.steps)};
  }

  Chart chart_of(const std::string& name, const std::string& unit, Vector values) const {
    Chart chart{.title = unit.empty() ? name : name + " (" + unit + ")", .time = time_, .height = 96};
    chart.series.push_back({name, std::move(values)});
    const std::vector<Setpoint> setpoints = setpoints_of(input_.controllers);
    for (const int s : indices(setpoints)) {
      if (setpoints[s].name != name) continue;
      Chart::Series& series = chart.series.emplace_back(Chart::Series{setpoint_label, {}, "#0072b2", true});
      for (const Vector& row : trajectory_.setpoints) series.y.push_back(row[s]);
    }
    return chart;
  }

  // In the scenario that the report shows, as far as the earlier plan goes.
  Scenario baseline_path() const {
    const Baseline& baseline = result_.baseline.value();
    Scenario path = baseline.scenarios.at(result_.assessment.likeliest);
    path.trajectory = steps_from(path.trajectory, path.trajectory.first_step, baseline.covered_steps);
    return path;
  }

  // With the plan's own series first.
  void add_baseline(Chart& chart, const Expr& variable) const {
    if (baseline_points_.empty()) return;
    Vector values = values_at(baseline_points_, variable);
    // A series that is held over steps has no value at the last grid time.
    if (chart.series[0].y.size() < points_.size()) values.pop_back();
    values.resize(chart.series[0].y.size(), NAN);
    chart.series.push_back({"baseline", values, "#8c96a3"});
  }

  void add_limits(Chart& chart, const Limits& limits) const {
    chart.series.push_back({"max", over_steps(limits.max), limit_colour, true, false});
    chart.series.push_back({"min", over_steps(limits.min), limit_colour, true, false});
  }

  struct ProductBand {
    int line, product;
    Interval limits;
  };

  // Each band is faint over the whole horizon, and strong while its product is stored. One that holds all the
  // others would hide them, so it is only faint, and only while its product is stored.
  void add_band(Chart& chart, const ProductBand& band, bool holds_the_others) const {
    const std::string& name = input_.products[band.product].name;
    const char* colour = palette_colour(band.product);
    const std::string hint =
        fmt::format("band of {}: {} to {}", name, readable(band.limits.low), readable(band.limits.high));
    if (!holds_the_others) chart.areas.push_back({{}, band.limits, colour, 0.2, "", hint});
    for (const StoredRun& run : runs_) {
      if (run.line == band.line && run.product == band.product)
        chart.areas.push_back({span_of(run), band.limits, colour, holds_the_others ? 0.15 : 0.6, "", hint});
    }
    chart.keys.push_back({name, colour});
    chart.height = 170;
  }

  void add_bands(Chart& chart, const std::string& variable) const {
    std::vector<ProductBand> bands;
    for (const int line : indices(input_.lines)) {
      for (const int p : indices(input_.products)) {
        const auto& recipe = input_.lines[line].recipes[p];
        for (const Band& band : recipe ? std::span(recipe->bands) : std::span<const Band>()) {
          if (band.variable == variable) bands.push_back({line, p, band.limits});
        }
      }
    }
    for (const ProductBand& band : bands) {
      const auto is_inside = [&](const ProductBand& other) {
        return other.limits.low > band.limits.low && other.limits.high < band.limits.high;
      };
      add_band(chart, band,
               bands.size() > 1 && std::ranges::count_if(bands, is_inside) + 1 == count_of(bands));
    }
  }

  std::vector<Chart> variable_charts() const {
    std::vector<Chart> charts;
    const auto add = [&](const auto& variable, const Expr& value) {
      Chart& chart = charts.emplace_back(chart_of(variable.name, variable.unit, values_at(points_, value)));
      chart.may_be_logarithmic = true;
      add_baseline(chart, value);
      add_limits(chart, variable.soft ? variable.soft->limits : variable.limits);
      add_bands(chart, variable.name);
    };
    for (const Output& output : input_.plant.outputs) add(output, output.value);
    for (const int i : indices(input_.plant.states)) {
      add(input_.plant.states[i], Expr::variable(i));
      if (result_.estimates.empty()) continue;
      Chart::Series& estimate =
          charts.back().series.emplace_back(Chart::Series{"estimate", {}, "#009e73", true});
      for (const Vector& row : result_.estimates) estimate.y.push_back(row[i]);
    }
    return charts;
  }

  std::vector<Chart> schedule_charts() const {
    if (input_.products.empty()) return {};
    std::vector<Chart> charts{schedule_chart("What is stored", input_, result_.likeliest(), time_)};
    if (result_.baseline)
      charts.push_back(schedule_chart("What the baseline stores", result_.plant(), baseline_path(), time_));
    return charts;
  }

  std::vector<Chart> input_charts() const {
    std::vector<Chart> charts;
    for (const int j : indices(input_.plant.inputs)) {
      const Input& moved = input_.plant.inputs[j];
      charts.push_back(
          chart_of(moved.name, moved.unit, over_steps(Expr::variable(input_.layout().input(j)))));
      add_baseline(charts.back(), Expr::variable(input_.layout().input(j)));
      add_limits(charts.back(), moved.limits);
    }
    return charts;
  }

  std::vector<Chart> price_charts() const {
    std::vector<Chart> charts;
    for (const int s : indices(input_.signals))
      charts.push_back(
          chart_of(input_.signals[s].name, "", over_steps(Expr::variable(input_.layout().signal(s)))));
    if (std::ranges::all_of(input_.products,
                            [](const Product& product) { return product.price.is_constant(); }))
      return charts;
    Chart& prices = charts.emplace_back(Chart{.title = "Product prices", .time = time_});
    for (const int p : indices(input_.products))
      prices.series.push_back(
          {input_.products[p].name, over_steps(input_.products[p].price), palette_colour(p)});
    return charts;
  }

  Chart stock_chart(int product) const {
    const StockHistory& history = accounts_.stocks[product];
    Chart chart{.title = "Stock of " + input_.products[product].name, .time = time_, .height = 96};
    Chart::Series stock{"stock", history.stock, palette_colour(product), false, true, {}, history.stock};
    for (const int k : indices(stock.y)) stock.just_before[k] += history.delivered[k];
    chart.series.push_back(std::move(stock));
    if (input_.products[product].late_cost) chart.series.push_back({"owed", history.owed, "#cc79a7"});
    if (input_.products[product].demand_rate)
      chart.series.push_back({"shortage", history.shortage, limit_colour, true});
    std::set<int> due_steps;
    for (const Order& order : input_.orders) {
      const int k = order.due_step - time_.first_step;
      if (order.product == product && k >= 0 && k <= time_.steps) due_steps.insert(k);
    }
    for (const int k : due_steps) {
      // What was owed from before leaves first.
      const double unmet = history.shortage[k] + history.owed[k];
      const double wanted = history.delivered[k] + unmet - (k > 0 ? history.owed[k - 1] : 0);
      if (wanted <= 1e-12 * unmet) continue;
      chart.dots.push_back({time_.at(k), wanted, unmet > 1e-6 * wanted ? limit_colour : ink_colour,
                            fmt::format("ordered {}, delivered {}", readable(wanted),
                                        readable(std::max(0.0, wanted - unmet)))});
    }
    if (!chart.dots.empty()) chart.keys = {{"order met", ink_colour}, {"order short", limit_colour}};
    return chart;
  }

  std::vector<Chart> stock_charts() const {
    std::vector<Chart> charts;
    for (const int p : indices(input_.products)) {
      if (input_.is_stocked(p)) charts.push_back(stock_chart(p));
    }
    return charts;
  }

  const Result& result_;
  const Case& input_;
  const Trajectory& trajectory_;
  const Accounts& accounts_;
  TimeAxis time_;
  std::vector<StoredRun> runs_;
  std::vector<Vector> points_, baseline_points_;  // By grid time.
};

}  // namespace

std::string timeline_html(const Result& result) { return Timeline(result).html(); }

}  // namespace schedctl
