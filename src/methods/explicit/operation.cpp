#include "methods/explicit/operation.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/errors.hpp"
#include "base/least_squares.hpp"
#include "case/document.hpp"
#include "expr/derivatives.hpp"
#include "plan/step_probe.hpp"

namespace schedctl::chain {
namespace {

// The case in which the best steady state is the most productive one within the backed-off bands.
Problem backed_off(Problem input, const Scales& scales, int line, int product, double back_off) {
  for (Band& band : input.lines[line].recipes[product].value().bands) {
    const double inwards = back_off * band.width();
    band.limits = {band.limits.low + inwards, band.limits.high - inwards};
  }
  input.products[product].price = scales.money_rate / scales.throughput;
  input.costs.clear();
  return input;
}

// The first of the shares of the flow's range at which there is a steady state.
std::optional<Vector> steady_at(const Problem& input, const Scales& scales, const Unit& unit, int product,
                                const Vector& shares) {
  const auto [low, high] = unit.flow.range();
  for (const double share : shares) {
    const SteadyQuery query{.at = {product, {{unit.flow.index, std::lerp(low, high, share)}}},
                            .line = unit.line,
                            .aim = SteadyQuery::Aim::profitable};
    if (const auto steady = find_steady_state(input, scales, query))
      return input.point(0, steady->states, steady->inputs);
  }
  return std::nullopt;
}

Vector scaled_gradient(const Expr& expression, const Vector& point, const Scales& scales) {
  const Vector sizes = stacked(scales.states, scales.inputs);
  Vector slopes(sizes.size());
  for (const auto& [v, slope] : gradient(expression)) {
    if (v < count_of(sizes)) slopes[v] = evaluate(slope, point) * sizes[v];
  }
  return slopes;
}

// The expression's tangent as a sum of the unit's outputs; empty if it is none.
std::optional<Linear> in_outputs(const Expr& expression, const Unit& unit, const Vector& point,
                                 const Scales& scales) {
  const Vector wanted = scaled_gradient(expression, point, scales);
  Matrix slopes(0, count_of(wanted));
  for (const TrackedOutput& output : unit.outputs)
    slopes.add_row(scaled_gradient(output.value, point, scales));
  const Vector weights = least_squares(slopes.transposed(), wanted);
  const Vector reached = slopes.transposed() * weights;
  double size = 0, error = 0;
  for (const int v : indices(wanted)) {
    size += std::abs(wanted[v]);
    error += std::abs(wanted[v] - reached[v]);
  }
  if (!(error <= 1e-6 * size)) return std::nullopt;
  Linear tangent = evaluate(expression, point);
  for (const int i : indices(weights))
    tangent += weights[i] * (Var{i} - evaluate(unit.outputs[i].value, point));
  return tangent;
}

// For a ratio such as a purity, N / D >= limit is N - limit D >= 0, which stays true far from the point.
Expr excess_over(const Expr& value, double limit, const Vector& point) {
  if (value.op() != Op::divide) return value - limit;
  const Expr &above = value.operands()[0], &below = value.operands()[1];
  return (above - limit * below) / evaluate(below, point);
}

// The sides of the plant's limits that its tests have broken. The others would only multiply the regions.
std::vector<Band> broken_limits(const Problem& input, const Unit& unit, const std::vector<Vector>& seen) {
  std::vector<Band> broken;
  const auto consider = [&](const std::string& name, const Expr& value, const Limits& given) {
    const std::vector<int> used = variables_in(value);
    if (std::ranges::find_first_of(used, unit.states) == used.end()) return;
    const Interval limits = given.at(seen[0]);
    const auto [lowest, highest] = std::ranges::minmax(
        seen | std::views::transform([&](const Vector& point) { return evaluate(value, point); }));
    const double noise = 1e-6 * (highest - lowest);
    Band band{.variable = name, .value = value};
    if (lowest < limits.low - noise) band.limits.low = limits.low;
    if (highest > limits.high + noise) band.limits.high = limits.high;
    broken.push_back(band);
  };
  for (const int i : unit.states)
    consider(input.plant.states[i].name, Expr::variable(i), input.plant.states[i].limits);
  for (const Output& output : input.plant.outputs) consider(output.name, output.value, output.limits);
  return broken;
}

}  // namespace

Operation find_operation(const Problem& input, const Scales& scales, const Unit& unit, int product,
                         double back_off, const std::vector<Vector>& seen) {
  const Problem inner = backed_off(input, scales, unit.line, product, back_off);
  Vector shares{0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 1};
  const auto slow = steady_at(inner, scales, unit, product, shares);
  if (!slow) {
    throw NoPlanError(false, {explain_no_steady_state(inner, scales, {.at = {product}, .line = unit.line}) +
                              fmt::format(" (with the bands narrowed by method.back_off = {:g})", back_off)});
  }
  std::ranges::reverse(shares);
  Operation operation{*slow, steady_at(inner, scales, unit, product, shares).value_or(*slow)};
  const int flow = input.layout().input(unit.flow.index);
  const auto [lowest, highest] = unit.flow.range();
  operation.running_flows = operation.flows = {operation.slow[flow], operation.fast[flow]};
  if (operation.flows.low < std::lerp(lowest, highest, 0.05)) operation.running_flows.low = lowest;
  const Recipe& recipe = recipe_of(input, unit.line, product);
  operation.top_rate =
      std::max(evaluate(recipe.throughput, operation.slow), evaluate(recipe.throughput, operation.fast));

  for (const Band& band : stacked(recipe.bands, broken_limits(input, unit, seen))) {
    for (const auto& [limit, sign] : {std::pair{band.limits.low, 1.0}, {band.limits.high, -1.0}}) {
      if (std::isinf(limit)) continue;
      const auto excess =
          in_outputs(excess_over(band.value, limit, operation.fast), unit, operation.fast, scales);
      if (!excess) {
        reject(input, "method.controller.outputs",
               fmt::format("the controller must keep {0} within its limits, but cannot tell it from its "
                           "outputs; add {0} to method.controller.outputs",
                           band.variable));
      }
      operation.limits.push_back({sign * *excess, band.width()});
    }
  }
  return operation;
}

void shut_unused_feeds(const Problem& input, const Unit& unit, std::vector<Operation>& operations) {
  for (const MovedInput& moved : unit.inputs) {
    const int v = input.layout().input(moved.index);
    const auto uses = [&](const Operation& operation) {
      return std::max(operation.slow[v], operation.fast[v]) > 1e-4 * moved.range().high;
    };
    if (moved.range().low != 0 || std::isfinite(moved.max_move) || std::ranges::none_of(operations, uses))
      continue;
    for (Operation& operation : operations) {
      if (!uses(operation)) operation.shut.insert(moved.index);
    }
  }
}

}  // namespace schedctl::chain
