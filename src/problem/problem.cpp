#include "problem/problem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/matrix.hpp"
#include "base/names.hpp"

namespace schedctl {

double Band::width() const {
  const double near = std::min(std::abs(limits.low), std::abs(limits.high)), span = limits.high - limits.low;
  const bool stands_for_none = near > 0 && span >= std::max(1e7, 1e4 * near);
  return std::isfinite(span) && !stands_for_none ? span : 0.1 * std::max(1e-9, near);
}

double Band::excursion(double measured) const {
  return std::max(limits.low - measured, measured - limits.high) / width();
}

std::vector<std::pair<std::string, Setpoint*>> setpoints_in(std::vector<Controller>& controllers) {
  std::vector<std::pair<std::string, Setpoint*>> found;
  for (Controller& controller : controllers) {
    const std::string key = "controllers." + controller.name;
    if (auto* pi = std::get_if<PiController>(&controller.law)) {
      found.emplace_back(key + ".setpoint", &pi->setpoint);
      continue;
    }
    auto& predictive = std::get<PredictiveController>(controller.law);
    for (auto& output : predictive.outputs)
      found.emplace_back(key + ".outputs." + output.setpoint.name + ".setpoint", &output.setpoint);
    for (auto& input : predictive.inputs) {
      if (input.setpoint)
        found.emplace_back(key + ".inputs." + input.setpoint->name + ".setpoint", &*input.setpoint);
    }
  }
  return found;
}

std::vector<Setpoint> setpoints_of(std::vector<Controller> controllers) {
  std::vector<Setpoint> setpoints;
  for (const auto& entry : setpoints_in(controllers)) setpoints.push_back(*entry.second);
  return setpoints;
}

std::vector<int> inputs_of(const Controller& controller) {
  if (const auto* pi = std::get_if<PiController>(&controller.law)) return {pi->input};
  std::vector<int> inputs;
  for (const auto& moved : std::get<PredictiveController>(controller.law).inputs)
    inputs.push_back(moved.input);
  return inputs;
}

void for_each_band(const Problem& input, const std::function<void(const Product&, const Band&)>& visit) {
  for (const Line& line : input.lines) {
    for (const int p : indices(input.products)) {
      if (const auto& recipe = line.recipes[p])
        std::ranges::for_each(recipe->bands, [&](const Band& band) { visit(input.products[p], band); });
    }
  }
}

Layout Problem::layout() const {
  return {count_of(plant.states), count_of(plant.inputs), count_of(signals), count_of(uncertain.factors)};
}

std::vector<std::string> Problem::variable_names() const {
  return stacked(names_of(plant.states), names_of(plant.inputs), names_of(signals),
                 names_of(uncertain.factors));
}

Vector Problem::initial_state() const {
  Vector values;
  for (const State& state : plant.states) values.push_back(state.initial);
  return values;
}

Vector Problem::initial_inputs() const {
  Vector values;
  for (const Input& input : plant.inputs) values.push_back(input.initial);
  return values;
}

Expr Problem::cost_rate() const {
  Expr sum;
  for (const Cost& cost : costs) sum += cost.rate;
  return sum;
}

Expr Problem::violation_rate() const {
  Expr sum;
  const auto add = [&](const Expr& value, const std::optional<SoftLimits>& soft) {
    if (!soft) return;
    const auto& [low, high] = soft->limits;
    Expr beyond;
    if (!low.is(-infinity)) beyond = max(beyond, low - value);
    if (!high.is(infinity)) beyond = max(beyond, value - high);
    sum += soft->cost * beyond;
  };
  for (const int i : indices(plant.states)) add(Expr::variable(i), plant.states[i].soft);
  for (const Output& output : plant.outputs) add(output.value, output.soft);
  return sum;
}

Expr Problem::net_cost_rate() const {
  Expr rate = cost_rate() + violation_rate();
  for (const Line& line : lines) rate = rate - off_grade_price.value_or(0) * line.throughput;
  return rate;
}

bool Problem::has_switching() const {
  return std::ranges::any_of(plant.inputs, [](const Input& moved) { return moved.switching.has_value(); });
}

bool Problem::is_stocked(int product) const {
  return products[product].demand_rate || std::ranges::find(orders, product, &Order::product) != orders.end();
}

Vector Problem::expected_factors() const {
  Vector values;
  for (const Factor& factor : uncertain.factors) {
    values.push_back(
        std::inner_product(factor.levels.begin(), factor.levels.end(), factor.probabilities.begin(), 0.0));
  }
  return values;
}

Vector Problem::point(int k, std::span<const double> states, std::span<const double> inputs,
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
