#include "case/case.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/matrix.hpp"
#include "case/field.hpp"

namespace schedctl {

double Band::width() const {
  const double span = limits.high - limits.low;
  return std::isfinite(span) ? span
                             : 0.1 * std::max(1e-9, std::min(std::abs(limits.low), std::abs(limits.high)));
}

double Band::excursion(double quality) const {
  return std::max(limits.low - quality, quality - limits.high) / width();
}

std::vector<Setpoint> setpoints_of(const std::vector<Controller>& controllers) {
  std::vector<Setpoint> setpoints;
  for (const Controller& controller : controllers) {
    if (const auto* pi = std::get_if<PiController>(&controller.law)) {
      setpoints.push_back(pi->setpoint);
      continue;
    }
    const auto& predictive = std::get<PredictiveController>(controller.law);
    for (const auto& output : predictive.outputs) setpoints.push_back(output.setpoint);
    for (const auto& input : predictive.inputs) {
      if (input.setpoint) setpoints.push_back(*input.setpoint);
    }
  }
  return setpoints;
}

Layout Case::layout() const {
  return {count_of(plant.states), count_of(plant.inputs), count_of(signals), count_of(uncertain.factors)};
}

std::vector<std::string> Case::variable_names() const {
  return stacked(names_of(plant.states), names_of(plant.inputs), names_of(signals),
                 names_of(uncertain.factors));
}

Vector Case::initial_state() const {
  Vector values;
  for (const State& state : plant.states) values.push_back(state.initial);
  return values;
}

Vector Case::initial_inputs() const {
  Vector values;
  for (const Input& input : plant.inputs) values.push_back(input.initial);
  return values;
}

Expr Case::cost_rate() const {
  Expr sum;
  for (const Cost& cost : costs) sum += cost.rate;
  return sum;
}

bool Case::is_stocked(int product) const {
  return products[product].demand_rate || std::ranges::find(orders, product, &Order::product) != orders.end();
}

Vector Case::expected_factors() const {
  Vector values;
  for (const Factor& factor : uncertain.factors) {
    values.push_back(
        std::inner_product(factor.levels.begin(), factor.levels.end(), factor.probabilities.begin(), 0.0));
  }
  return values;
}

Vector Case::point(int k, std::span<const double> states, std::span<const double> inputs,
                   std::span<const double> factors) const {
  const Layout at = layout();
  Vector values(at.size());
  const auto place = [&](std::span<const double> part, int first, int count) {
    std::copy_n(part.begin(), std::min(count_of(part), count), values.begin() + first);
  };
  place(states, 0, at.states);
  place(inputs, at.input(0), at.inputs);
  for (const int s : indices(signals)) values[at.signal(s)] = signals[s].mean(time.at(k), time.at(k + 1));
  if (factors.empty()) {
    place(expected_factors(), at.factor(0), at.factors);
  } else {
    place(factors, at.factor(0), at.factors);
  }
  return values;
}

}  // namespace schedctl
