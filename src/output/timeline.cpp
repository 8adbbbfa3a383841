#include "output/timeline.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "expr/tape.hpp"
#include "output/chart.hpp"
#include "output/html.hpp"
#include "output/text.hpp"
#include "plan/runs.hpp"

namespace schedctl {
namespace {

constexpr int most_charts_in_section = 24;

std::string charts_section(const std::string& heading, const std::vector<Chart>& charts) {
  std::string html;
  for (const Chart& chart : charts | std::views::take(most_charts_in_section)) html += to_html(chart);
  if (count_of(charts) > most_charts_in_section)
    html += html_note(fmt::format("The CSV files hold {} more.", count_of(charts) - most_charts_in_section));
  return html_section(heading, html);
}

class Timeline {
 public:
  Timeline(const Case& input, const Scenario& scenario, const Accounts& accounts)
      : input_(input),
        trajectory_(scenario.trajectory),
        accounts_(accounts),
        runs_(stored_runs(trajectory_)) {
    for (const int k : indices(trajectory_.states)) points_.push_back(point_at_row(input, scenario, k));
  }

  std::string html() const {
    std::vector<Chart> qualities, others;
    for (Chart& chart : variable_charts())
      (chart.areas.empty() ? others : qualities).push_back(std::move(chart));
    return charts_section("Schedule", gantt_chart()) +
           charts_section("Qualities and their bands", qualities) +
           charts_section("Inputs and their limits", input_charts()) +
           charts_section("Prices and signals", price_charts()) +
           charts_section("Stock against orders", stock_charts()) +
           charts_section("Other states and outputs", others);
  }

 private:
  Vector at_times(const Expr& expression) const {
    const Tape tape(std::span(&expression, 1));
    Vector values;
    for (const Vector& point : points_) values.push_back(tape(point)[0]);
    return values;
  }

  Vector over_steps(const Expr& expression) const {
    Vector values = at_times(expression);
    values.pop_back();
    return values;
  }

  Interval span_of(const StoredRun& run) const {
    return {input_.time.at(run.first), input_.time.at(run.first + run.steps)};
  }

  Chart chart_of(const std::string& name, const std::string& unit, Vector values) const {
    Chart chart{.title = unit.empty() ? name : name + " (" + unit + ")", .time = input_.time, .height = 96};
    chart.series.push_back({name, std::move(values)});
    const std::vector<Setpoint> setpoints = setpoints_of(input_.controllers);
    for (const int s : indices(setpoints)) {
      if (setpoints[s].name != name) continue;
      Chart::Series& series = chart.series.emplace_back(Chart::Series{"set point", {}, "#0072b2", true});
      for (const Vector& row : trajectory_.setpoints) series.y.push_back(row[s]);
    }
    return chart;
  }

  void add_limits(Chart& chart, const Limits& limits, bool always_in_view) const {
    chart.series.push_back({"max", over_steps(limits.max), limit_colour, true, always_in_view});
    chart.series.push_back({"min", over_steps(limits.min), limit_colour, true, always_in_view});
  }

  // Each band is faint over the whole horizon, and strong while its product is stored.
  void add_band(Chart& chart, int line, int product, const Band& band) const {
    const std::string& name = input_.products[product].name;
    const std::string hint =
        fmt::format("band of {}: {} to {}", name, readable(band.limits.low), readable(band.limits.high));
    chart.areas.push_back({{}, band.limits, palette_colour(product), 0.2, "", hint});
    for (const StoredRun& run : runs_) {
      if (run.line == line && run.product == product)
        chart.areas.push_back({span_of(run), band.limits, palette_colour(product), 0.6, "", hint});
    }
    chart.keys.push_back({name, palette_colour(product)});
    chart.height = 170;
  }

  void add_bands(Chart& chart, const std::string& variable) const {
    for (const int line : indices(input_.lines)) {
      for (const int p : indices(input_.products)) {
        const auto& recipe = input_.lines[line].recipes[p];
        for (const Band& band : recipe ? std::span(recipe->bands) : std::span<const Band>()) {
          if (band.variable == variable) add_band(chart, line, p, band);
        }
      }
    }
  }

  std::vector<Chart> variable_charts() const {
    std::vector<Chart> charts;
    const auto add = [&](const auto& variable, const Expr& value) {
      Chart& chart = charts.emplace_back(chart_of(variable.name, variable.unit, at_times(value)));
      add_limits(chart, variable.limits, false);
      add_bands(chart, variable.name);
    };
    for (const Output& output : input_.plant.outputs) add(output, output.value);
    for (const int i : indices(input_.plant.states)) add(input_.plant.states[i], Expr::variable(i));
    return charts;
  }

  std::vector<Chart> gantt_chart() const {
    if (input_.products.empty()) return {};
    const bool has_lines = input_.lines.size() > 1;
    Chart chart{.title = "What is stored", .time = input_.time};
    for (const Line& line : input_.lines) chart.y_names.push_back(has_lines ? line.name : "");
    for (const int p : indices(input_.products))
      chart.keys.push_back({input_.products[p].name, palette_colour(p)});
    for (const StoredRun& run : runs_) {
      const std::string& name = input_.products[run.product].name;
      const Interval times = span_of(run);
      chart.areas.push_back({times,
                             {-run.line - 0.36, -run.line + 0.36},
                             palette_colour(run.product),
                             run.amount > 0 ? 0.8 : 0.3,
                             name,
                             fmt::format("{} of {}, from {} to {} {}", readable(run.amount), name,
                                         readable(times.low), readable(times.high), input_.time.unit)});
    }
    if (std::ranges::count(runs_, 0.0, &StoredRun::amount) > 0) chart.title += "; a pale run stores nothing";
    chart.height = 40 * count_of(chart.y_names);
    return {chart};
  }

  std::vector<Chart> input_charts() const {
    std::vector<Chart> charts;
    for (const int j : indices(input_.plant.inputs)) {
      const Input& moved = input_.plant.inputs[j];
      charts.push_back(
          chart_of(moved.name, moved.unit, over_steps(Expr::variable(input_.layout().input(j)))));
      add_limits(charts.back(), moved.limits, true);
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
    Chart& prices = charts.emplace_back(Chart{.title = "Product prices", .time = input_.time});
    for (const int p : indices(input_.products))
      prices.series.push_back(
          {input_.products[p].name, over_steps(input_.products[p].price), palette_colour(p)});
    return charts;
  }

  Chart stock_chart(int product) const {
    const StockHistory& history = accounts_.stocks[product];
    Chart chart{.title = "Stock of " + input_.products[product].name, .time = input_.time, .height = 96};
    Chart::Series stock{"stock", history.stock, palette_colour(product), false, true, {}, history.stock};
    for (const int k : indices(stock.y)) stock.just_before[k] += history.delivered[k];
    chart.series.push_back(std::move(stock));
    if (input_.products[product].late_cost) chart.series.push_back({"owed", history.owed, "#cc79a7"});
    if (input_.products[product].demand_rate)
      chart.series.push_back({"shortage", history.shortage, limit_colour, true});
    std::set<int> due_steps;
    for (const Order& order : input_.orders) {
      if (order.product == product && order.due_step <= input_.time.steps) due_steps.insert(order.due_step);
    }
    for (const int k : due_steps) {
      // What was owed from before leaves first.
      const double unmet = history.shortage[k] + history.owed[k];
      const double wanted = history.delivered[k] + unmet - (k > 0 ? history.owed[k - 1] : 0);
      if (wanted <= 1e-12 * unmet) continue;
      chart.dots.push_back({input_.time.at(k), wanted, unmet > 1e-6 * wanted ? limit_colour : ink_colour,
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

  const Case& input_;
  const Trajectory& trajectory_;
  const Accounts& accounts_;
  std::vector<StoredRun> runs_;
  std::vector<Vector> points_;  // By grid time.
};

}  // namespace

std::string timeline_html(const Result& result) {
  return Timeline(result.input, result.likeliest(), result.assessment.scenarios[result.assessment.likeliest])
      .html();
}

}  // namespace schedctl
