#include "plant/defined.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "case/document.hpp"
#include "expr/implicit.hpp"
#include "plant/scales.hpp"

namespace schedctl {
namespace {

// The inputs before time 0 need not be the first that a plan uses, so the middle of their ranges is tried
// too.
void require_finite(const Problem& input, const std::string& key, const Expr& expression) {
  const std::vector<int> used = variables_in(expression);
  const bool varies_with_time = !used.empty() && used.back() >= input.layout().signal(0);
  const Tape tape({&expression, 1});
  for (const int k : indices(varies_with_time ? input.time.steps : 1)) {
    const Vector point = input.point(k, input.initial_state(), input.initial_inputs());
    const double value = tape(point).front();
    if (std::isfinite(value) || std::isfinite(tape(with_middling_inputs(input, point)).front())) continue;
    const auto names = input.variable_names();
    if (const auto unsolved = explain_unsolved(expression, point, names))
      reject(input, key, fmt::format("at time {:g}, {}", input.time.at(k), *unsolved));
    std::string values;
    for (const int v : used)
      values += fmt::format("{}{} = {:.7g}", values.empty() ? "" : ", ", names[v], point[v]);
    reject(input, key,
           fmt::format("this is {} at time {:g}, where {}. Look for a logarithm, root, power or division "
                       "outside its range",
                       std::isnan(value) ? "not a number (NaN)" : "infinite", input.time.at(k), values));
  }
}

}  // namespace

void require_defined_at_start(const Problem& input) {
  for (const Output& y : input.plant.outputs) {
    if (y.is_algebraic) require_finite(input, "plant.algebraics." + y.name + ".residual", y.value);
  }
  for (const State& x : input.plant.states)
    require_finite(input, "plant.equations." + x.name, x.next.value_or(x.slope));
  for (const Output& y : input.plant.outputs) require_finite(input, "plant.outputs." + y.name, y.value);
  for (const Cost& cost : input.costs) require_finite(input, "costs." + cost.name, cost.rate);
}

void move_into_domain(const Problem& input, Situation& now, Warnings& warnings) {
  const Vector point = input.point(now.first_step, now.state, now.inputs);
  for (const int i : indices(now.state)) {
    const State& state = input.plant.states[i];
    const auto [low, high] = state.limits.at(point);
    const double inside = std::max(low, std::min(now.state[i], high));
    const auto is_undefined = [&](const State& other) {
      const Expr equation = other.next.value_or(other.slope);
      return std::ranges::binary_search(variables_in(equation), i) &&
             !std::isfinite(evaluate(equation, point));
    };
    if (inside == now.state[i] || std::ranges::none_of(input.plant.states, is_undefined)) continue;
    warnings.push_back({Warning::Kind::data,
                        fmt::format("the plant's equations have no value at {} = {:.6g}, so the plan starts "
                                    "from its limit of {:.6g}",
                                    state.name, now.state[i], inside),
                        "plant.states." + state.name});
    now.state[i] = inside;
  }
}

}  // namespace schedctl
