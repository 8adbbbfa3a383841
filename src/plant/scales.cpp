#include "plant/scales.hpp"

#include <algorithm>
#include <cmath>

#include "plant/integrator.hpp"

namespace schedctl {
namespace {

double finite_size(double value) { return std::isfinite(value) ? std::abs(value) : 0; }
double finite_size(Interval limits) { return std::max(finite_size(limits.low), finite_size(limits.high)); }

double first_positive(std::initializer_list<double> candidates) {
  const auto* found = std::ranges::find_if(candidates, [](double size) { return size > 0; });
  return found == candidates.end() ? 1 : *found;
}

// The largest magnitude that any specification asks of a state or output.
double specified_size(const Problem& input, const std::string& name) {
  double size = 0;
  for (const auto& line : input.lines) {
    for (const auto& recipe : line.recipes) {
      if (!recipe) continue;
      for (const auto& band : recipe->bands) {
        if (band.variable == name) size = std::max(size, finite_size(band.limits));
      }
    }
  }
  return size;
}

// An input's range, unless its limits are so wide that they only stand for "unlimited".
double input_scale(const Input& input, Interval limits) {
  constexpr double widest = 100;
  const double range = finite_size(limits.high - limits.low);
  const double initial = std::abs(input.initial);
  if (initial > 0 && range > widest * initial) return std::sqrt(range * initial);
  return first_positive({range, initial, finite_size(limits)});
}

// The start, and the start with all inputs moved down and up as far as their scales suggest.
std::vector<Vector> probing_points(const Problem& input, const Vector& input_scales) {
  const Vector start = input.point(0, input.initial_state(), input.initial_inputs());
  std::vector<Vector> points{start, start, start};
  for (const int j : indices(input.plant.inputs)) {
    const int at = input.layout().input(j);
    const Interval limits = input.plant.inputs[j].limits.at(start);
    points[1][at] = std::max(start[at] - input_scales[j], limits.low);
    points[2][at] = std::min(start[at] + input_scales[j], limits.high);
  }
  return points;
}

// Moves each point a tenth of the horizon on, to see how large states that start near zero become.
void explore(const Problem& input, const Vector& rough_scales, std::vector<Vector>& points) {
  Integrator integrator(input, rough_scales);
  const int states = input.layout().states;
  const int steps = std::clamp(input.time.steps / 10, 1, 10);
  for (Vector& point : points) {
    try {
      for (int k = 0; k < steps; ++k) {
        const Vector end =
            integrator.advance(point, input.time.at(input.time.steps) / 10 / steps).states.back();
        for (const int i : indices(states)) {
          const Interval limits = input.plant.states[i].limits.at(point);
          point[i] = std::max(limits.low, std::min(end[i], limits.high));
        }
      }
    } catch (const IntegrationError&) {  // An extreme input may leave the model's domain; keep what was seen.
    }
  }
}

double largest_at(const Expr& expression, const std::vector<Vector>& points) {
  double size = 0;
  for (const Vector& point : points) size = std::max(size, finite_size(evaluate(expression, point)));
  return size;
}

double product_money_rate(const Problem& input, const Product& product, double throughput) {
  std::vector<Vector> points;
  for (int k = 0; k < input.time.steps; k += 1 + input.time.steps / 16) points.push_back(input.point(k));
  return (largest_at(product.price, points) + product.shortage_cost) * throughput;
}

}  // namespace

Vector with_middling_inputs(const Problem& input, Vector point) {
  for (const int j : indices(input.plant.inputs)) {
    const auto [low, high] = input.plant.inputs[j].limits.at(point);
    if (std::isfinite(high - low)) point[input.layout().input(j)] = (low + high) / 2;
  }
  return point;
}

Scales find_scales(const Problem& input) {
  const Plant& plant = input.plant;
  const Vector start = input.point(0, input.initial_state(), input.initial_inputs());
  Scales scales;
  for (const auto& u : plant.inputs)
    scales.inputs.push_back(u.nominal.value_or(input_scale(u, u.limits.at(start))));

  Vector stated;
  for (const auto& x : plant.states) {
    stated.push_back(std::max(std::abs(x.initial), specified_size(input, x.name)));
    scales.states.push_back(
        x.nominal.value_or(first_positive({stated.back(), finite_size(x.limits.at(start))})));
  }
  auto points = probing_points(input, scales.inputs);
  explore(input, scales.states, points);
  for (const int i : indices(plant.states)) {
    const State& x = plant.states[i];
    if (x.nominal || specified_size(input, x.name) > 0) continue;
    // An unstable plant runs away without control, so what was seen only corrects a far smaller start.
    const double seen = largest_at(Expr::variable(i), points);
    scales.states[i] = stated[i] > 0.01 * seen ? stated[i] : first_positive({seen, scales.states[i]});
  }

  for (Vector& point : points) {
    for (const int i : indices(plant.states))
      point[i] = std::clamp(point[i], -2 * scales.states[i], 2 * scales.states[i]);
  }
  points.push_back(start);
  for (const auto& y : plant.outputs) {
    scales.outputs.push_back(first_positive(
        {specified_size(input, y.name), largest_at(y.value, points), finite_size(y.limits.at(start))}));
  }

  double throughput = 0, money_rate = largest_at(input.cost_rate(), points);
  for (const auto& line : input.lines) {
    for (const int p : indices(input.products)) {
      if (!line.recipes[p]) continue;
      const double made = largest_at(line.recipes[p]->throughput, points);
      throughput = std::max(throughput, made);
      money_rate = std::max(money_rate, product_money_rate(input, input.products[p], made));
    }
  }
  scales.throughput = first_positive({throughput});
  scales.money_rate = first_positive({money_rate});
  return scales;
}

}  // namespace schedctl
