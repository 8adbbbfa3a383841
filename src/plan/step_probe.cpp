#include "plan/step_probe.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace schedctl {

namespace {

// An integrator takes long steps on a smooth path; these even samples fill them.
constexpr int even_samples = 17;

std::vector<StepProbe::Watched> watched_in(const Problem& input, const std::vector<TableUse>& tables) {
  const Limits nowhere{infinity, -infinity};
  std::map<std::string, StepProbe::Watched> by_name;
  const auto add = [&](const std::string& name, const Expr& value, const Limits& limits) {
    if (!limits.min.is(-infinity) || !limits.max.is(infinity)) by_name[name] = {value, limits};
  };
  for (const int i : indices(input.plant.states))
    add(input.plant.states[i].name, Expr::variable(i), input.plant.states[i].limits);
  for (const Output& output : input.plant.outputs) add(output.name, output.value, output.limits);
  for (const Line& line : input.lines) {
    for (const auto& recipe : line.recipes) {
      if (!recipe) continue;
      for (const Band& band : recipe->bands) add(band.variable, band.value, nowhere);
    }
  }
  std::vector<StepProbe::Watched> watched;
  for (const auto& entry : by_name) watched.push_back(entry.second);
  for (const TableUse& use : tables) watched.push_back({use.argument, nowhere});
  return watched;
}

// The time and the states at the vertex of the parabola through sample n of a series and its two neighbours.
std::pair<double, Vector> vertex_near(const Integrator::Path& path, const Vector& series, int n) {
  const double before = path.times[n - 1] - path.times[n], after = path.times[n + 1] - path.times[n];
  const double slope_before = (series[n - 1] - series[n]) / before,
               slope_after = (series[n + 1] - series[n]) / after;
  const double t = (before * slope_after - after * slope_before) / (2 * (slope_after - slope_before));
  if (!(t > before && t < after)) return {path.times[n], path.states[n]};
  Vector states = path.states[n];
  for (const int i : indices(states)) {
    states[i] += t *
                 ((path.states[n + 1][i] - states[i]) / after * (t - before) -
                  (path.states[n - 1][i] - states[i]) / before * (t - after)) /
                 (after - before);
  }
  return {path.times[n] + t, states};
}

}  // namespace

StepProbe::StepProbe(const Problem& input, Vector state_sizes)
    : input_(input),
      sizes_(std::move(state_sizes)),
      tables_(table_uses(input)),
      watched_(watched_in(input, tables_)) {
  std::vector<Expr> values;
  for (const Watched& watched : watched_) values.push_back(watched.value);
  values_ = Tape(values);
}

Integrator& StepProbe::integrator_for(const std::vector<int>& products) {
  auto& integrator = integrators_[products];
  if (integrator) return *integrator;
  std::vector<Expr> rates;
  for (const int line : indices(products)) {
    const int p = products[line];
    rates.push_back(p == no_product ? input_.lines[line].throughput : recipe_of(input_, line, p).throughput);
  }
  for (const Cost& cost : input_.costs) rates.push_back(cost.rate);
  if (const Expr violations = input_.violation_rate(); !violations.is(0)) rates.push_back(violations);
  integrator = std::make_unique<Integrator>(input_, sizes_, rates);
  return *integrator;
}

void StepProbe::add_extremes(const Integrator::Path& path, const Vector& point, Step& step) const {
  std::vector<Vector> series(watched_.size());
  Vector sample = point, values(series.size());
  for (const Vector& states : path.states) {
    std::ranges::copy(states, sample.begin());
    values_.evaluate(sample, values);
    for (const int w : indices(values)) series[w].push_back(values[w]);
  }
  const auto add = [&](double time, const Vector& states) {
    std::ranges::copy(states, step.points.emplace_back(point).begin());
    step.fractions.push_back(time / input_.time.step);
  };
  add(0, path.states.front());
  const int last = count_of(path.states) - 1;
  const bool has_jumps =
      std::ranges::any_of(input_.plant.states, [](const State& x) { return x.next.has_value(); });
  std::set<int> added;
  for (const int w : indices(series)) {
    const Vector& watched = series[w];
    const auto [lowest, highest] = std::ranges::minmax_element(watched);
    const auto undefined = std::ranges::find_if(watched, [](double value) { return !std::isfinite(value); });
    // No bulge between two samples is as large as the spread of them all.
    const double spread = *highest - *lowest;
    const Interval safe = watched_[w].safe.at(point);
    if (undefined == watched.end() && *lowest - spread > safe.low && *highest + spread < safe.high) continue;
    for (const auto extreme : {lowest, highest, undefined}) {
      const int n = static_cast<int>(extreme - watched.begin());
      if (n > last || *lowest == *highest) continue;
      if (n > 0 && n < last && added.insert(n).second) add(path.times[n], path.states[n]);
      // A state that jumps does so in the last sample, and no parabola may run through a jump.
      const int middle = std::clamp(n, 1, last - (has_jumps ? 2 : 1));
      const auto [time, states] = vertex_near(path, watched, middle);
      if (time == path.times[middle]) continue;
      // Where a level settles on 0, the parabola may dip to where its root has no value.
      std::ranges::copy(states, sample.begin());
      values_.evaluate(sample, values);
      if (std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) add(time, states);
    }
  }
}

StepProbe::Step StepProbe::run(const Vector& point, const std::vector<int>& products, const Vector& drift) {
  const bool ends_only = input_.rules.on_spec == OnSpec::at_step_end;
  Integrator& integrator = integrator_for(products);
  const auto path = ends_only ? integrator.advance(point, input_.time.step, 2, drift)
                              : integrator.trace(point, input_.time.step, even_samples, drift);
  const auto first_cost = path.integrals.begin() + count_of(products);
  Step step{.flow = {path.integrals.begin(), first_cost},
            .costs = {first_cost, first_cost + count_of(input_.costs)}};
  if (path.integrals.size() > products.size() + input_.costs.size()) step.violations = path.integrals.back();
  if (!ends_only) add_extremes(path, point, step);
  std::ranges::copy(path.states.back(), step.points.emplace_back(point).begin());
  step.fractions.push_back(1);
  return step;
}

const Recipe& recipe_of(const Problem& input, int line, int product) {
  const auto& recipe = input.lines[line].recipes[product];
  if (!recipe) throw std::logic_error("a line is asked for a product that it cannot make");
  return *recipe;
}

BandExcursion worst_excursion(const Recipe& recipe, std::span<const Vector> points) {
  BandExcursion worst;
  for (const Band& band : recipe.bands) {
    for (const int n : indices(points)) {
      const double quality = evaluate(band.value, points[n]);
      const double share = std::isfinite(quality) ? band.excursion(quality) : infinity;
      if (share > worst.share) worst = {&band, quality, share, n};
    }
  }
  return worst;
}

bool may_store(const Problem& input, const Situation::LineHistory& history, int product) {
  const int settled = history.settled_steps.empty() ? 0 : history.settled_steps[product];
  return history.product == product || settled >= input.rules.settling_steps;
}

void count_settled_steps(const Problem& input, int line, int product, std::span<const Vector> points,
                         Situation::LineHistory& history) {
  if (input.rules.settling_steps == 0) return;
  history.settled_steps.resize(input.products.size());
  for (const int p : indices(input.products)) {
    const auto& recipe = input.lines[line].recipes[p];
    const bool settles =
        product == no_product && recipe && worst_excursion(*recipe, points).share <= band_tolerance;
    history.settled_steps[p] = settles ? history.settled_steps[p] + 1 : 0;
  }
}

Vector disturbances_in_step(const Problem& input, int k) {
  Vector added(input.plant.states.size());
  for (const auto& [i, signal] : input.plant.disturbances)
    added[i] = signal.mean(input.time.at(k), input.time.at(k + 1));
  return added;
}

}  // namespace schedctl
