#include "plan/step_probe.hpp"

#include <algorithm>
#include <cmath>

namespace schedctl {

Integrator& StepProbe::integrator_for(const std::vector<int>& products) {
  auto& integrator = integrators_[products];
  if (integrator) return *integrator;
  std::vector<Expr> rates;
  for (const int line : indices(products)) {
    const int p = products[line];
    rates.push_back(p == no_product ? Expr() : recipe_of(input_, line, p).throughput);
  }
  for (const Cost& cost : input_.costs) rates.push_back(cost.rate);
  integrator = std::make_unique<Integrator>(input_, sizes_, rates);
  return *integrator;
}

StepProbe::Step StepProbe::run(const Vector& point, const std::vector<int>& products, const Vector& drift) {
  const bool ends_only = input_.rules.on_spec == OnSpec::at_step_end;
  const auto path = integrator_for(products).advance(point, input_.time.step, check_samples, drift);
  const auto first_cost = path.integrals.begin() + count_of(products);
  Step step{.flow = {path.integrals.begin(), first_cost}, .costs = {first_cost, path.integrals.end()}};
  for (const Vector& states : std::span(path.states).last(ends_only ? 1 : check_samples))
    std::ranges::copy(states, step.points.emplace_back(point).begin());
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
    for (const Vector& point : points) {
      const double quality = evaluate(band.value, point);
      const double share = std::isfinite(quality) ? band.excursion(quality) : infinity;
      if (share > worst.share) worst = {&band, quality, share};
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
