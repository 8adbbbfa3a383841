#include "output/schedule_chart.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "output/text.hpp"
#include "plan/runs.hpp"

namespace schedctl {
namespace {

constexpr const char* unsold_colour = "#c9ced6";

// Empty if what the line makes depends on the product, and so is not known between runs.
std::optional<Expr> throughput_between_runs(const Problem& input, int line) {
  if (input.off_grade_price) return input.lines[line].throughput;
  std::optional<Expr> shared;
  for (const auto& recipe : input.lines[line].recipes) {
    if (!recipe) continue;
    const Expr& own = recipe->throughput;
    if (shared && shared->id() != own.id() && !(shared->is_constant() && own.is(shared->value())))
      return std::nullopt;
    shared = own;
  }
  return shared;
}

// By the trapezoidal rule, which is exact where the throughput depends on the inputs alone.
double made_in_step(const Problem& input, const Scenario& scenario, const Expr& throughput, int k) {
  Vector point = point_at_row(input, scenario, k);
  const double at_start = evaluate(throughput, point);
  std::ranges::copy(scenario.trajectory.states[k + 1], point.begin());
  return (at_start + evaluate(throughput, point)) / 2 * input.time.step;
}

void add_bar(Chart& chart, int line, int first, int end, Chart::Area area) {
  const TimeAxis& time = chart.time.value();
  area.x = {time.at(first), time.at(end)};
  area.y = {-line - 0.36, -line + 0.36};
  area.hint += time.dates.empty() ? fmt::format(", from {} to {} {}", readable(area.x.low),
                                                readable(area.x.high), time.grid.unit)
                                  : fmt::format(", from {} to {}", time.dates[first], time.dates[end]);
  chart.areas.push_back(std::move(area));
}

// Returns their amount.
double add_unsold_stretches(Chart& chart, const Problem& input, const Scenario& scenario, int line) {
  const auto throughput = throughput_between_runs(input, line);
  if (!throughput) return 0;
  const Trajectory& trajectory = scenario.trajectory;
  Vector made;
  for (const int k : indices(trajectory.steps()))
    made.push_back(made_in_step(input, scenario, *throughput, k));
  const double noise = 1e-6 * std::ranges::max(made);
  const auto is_unsold = [&](int k) {
    return trajectory.stored[k][line].product == no_product && made[k] > noise;
  };
  double total = 0;
  for (int first = 0, end = 0; first < count_of(made); first = std::max(end, first + 1)) {
    double amount = 0;
    for (end = first; end < count_of(made) && is_unsold(end); ++end) amount += made[end];
    if (end == first) continue;
    const std::string figure = roughly(amount);
    add_bar(chart, line, first, end,
            {.colour = unsold_colour,
             .opacity = 0.6,
             .label = figure,
             .hint = "about " + figure + (input.off_grade_price ? " sold off-grade" : " made and not sold")});
    total += amount;
  }
  return total;
}

}  // namespace

Chart schedule_chart(const std::string& title, const Problem& input, const Scenario& scenario,
                     const TimeAxis& time) {
  Chart chart{.title = title, .time = time};
  for (const Line& line : input.lines) chart.y_names.push_back(input.lines.size() > 1 ? line.name : "");
  chart.height = 40 * count_of(chart.y_names);
  for (const int p : indices(input.products))
    chart.keys.push_back({input.products[p].name, palette_colour(p)});
  const std::vector<StoredRun> runs = stored_runs(scenario.trajectory);
  for (const StoredRun& run : runs) {
    const std::string& name = input.products[run.product].name;
    add_bar(chart, run.line, run.first, run.first + run.steps,
            {.colour = palette_colour(run.product),
             .opacity = run.amount > 0 ? 0.8 : 0.3,
             .label = name,
             .hint = readable(run.amount) + " of " + name});
  }
  if (std::ranges::count(runs, 0.0, &StoredRun::amount) > 0) chart.title += "; a pale run stores nothing";
  double unsold = 0;
  for (const int line : indices(input.lines)) unsold += add_unsold_stretches(chart, input, scenario, line);
  if (unsold > 0) {
    chart.keys.push_back({fmt::format("{} between runs: about {}",
                                      input.off_grade_price ? "off-grade" : "unsold", roughly(unsold)),
                          unsold_colour});
  }
  return chart;
}

}  // namespace schedctl
