#include "study/estimator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include <fmt/format.h>

#include "case/text.hpp"
#include "expr/derivatives.hpp"
#include "plant/linearisation.hpp"

namespace schedctl {
namespace {

// In sensor deviations: how far a step moves a state unforeseen, how far the change in its offset moves it,
// and how far the offset may do so at first. The second settles to the gain that DriftEstimator has under
// noise.
constexpr double state_wander = 0.1, offset_wander = 0.2, first_offset = 3;
// Shares of a variable's size. An exact sensor is trusted far more than the model.
constexpr double least_model_error = 1e-4, least_sensor_error = 1e-7;

double dot_product(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

Vector slopes_in_states(const Expr& expression, const Vector& point, int states) {
  Vector slopes(states);
  for (const auto& [variable, slope] : gradient(expression)) {
    if (variable < states) slopes[variable] = evaluate(slope, point);
  }
  return slopes;
}

// An orthonormal basis.
class Subspace {
 public:
  // What is left of a direction of length 1 outside the subspace.
  Vector outside(Vector direction) const {
    for (int pass = 0; pass < 2; ++pass) {  // One pass of Gram-Schmidt leaves too much rounding.
      for (const Vector& axis : axes) {
        const double along = dot_product(axis, direction);
        for (const int i : indices(direction)) direction[i] -= along * axis[i];
      }
    }
    return direction;
  }

  void add(Vector direction) {
    if (!normalise(direction, 0)) return;
    direction = outside(std::move(direction));
    if (normalise(direction, 1e-9)) axes.push_back(std::move(direction));
  }

  std::vector<Vector> axes;

 private:
  static bool normalise(Vector& direction, double least) {
    const double length = std::sqrt(dot_product(direction, direction));
    if (!(length > least && std::isfinite(length))) return false;
    for (double& entry : direction) entry /= length;
    return true;
  }
};

// The span of the rows of C, C A, C A^2, ... for the plant linearised at the point, in units of the states'
// sizes.
Subspace observable_at(const Case& input, const Vector& point, const Vector& sizes) {
  const int n = count_of(sizes);
  const auto scaled_slopes = [&](const Expr& expression, double size) {
    Vector slopes = slopes_in_states(expression, point, n);
    for (const int i : indices(n)) slopes[i] *= sizes[i] / size;
    return slopes;
  };
  Matrix jacobian(0, n);
  for (const int i : indices(n)) {
    const State& state = input.plant.states[i];
    jacobian.add_row(scaled_slopes(state.next.value_or(state.slope), sizes[i]));
  }
  const Matrix transposed = jacobian.transposed();
  const std::vector<Expr> readable = readable_variables(input);
  Subspace seen;
  for (const int sensor : input.simulation.measured) seen.add(scaled_slopes(readable[sensor], 1));
  for (int a = 0; a < count_of(seen.axes) && count_of(seen.axes) < n; ++a)
    seen.add(transposed * seen.axes[a]);
  return seen;
}

}  // namespace

std::vector<Expr> readable_variables(const Problem& input) {
  std::vector<Expr> variables = variables_from(0, count_of(input.plant.states));
  for (const Output& output : input.plant.outputs) variables.push_back(output.value);
  return variables;
}

std::optional<Warning> unobservable_warning(const Case& input) {
  if (input.simulation.measured.empty()) return std::nullopt;
  const Vector sizes = find_scales(input).states;
  // At the start a flow or a concentration may be 0, and hide what shows once the plant moves.
  const Vector start = input.point(0, input.initial_state(), input.initial_inputs());
  Vector moving = with_middling_inputs(input, start);
  for (const int i : indices(sizes)) moving[i] += 0.01 * sizes[i];
  const std::vector<Subspace> seen{observable_at(input, start, sizes), observable_at(input, moving, sizes)};
  std::vector<std::string> hidden;
  for (const int i : indices(sizes)) {
    Vector axis(sizes.size());
    axis[i] = 1;
    const auto misses = [&](const Subspace& subspace) {
      const Vector rest = subspace.outside(axis);
      return dot_product(rest, rest) > 1e-8;
    };
    if (std::ranges::all_of(seen, misses)) hidden.push_back(input.plant.states[i].name);
  }
  if (hidden.empty()) return std::nullopt;
  return Warning{
      Warning::Kind::plant,
      fmt::format(
          "the sensors of simulation.measured cannot reveal {}: an error in the estimate would go unseen",
          listed(hidden)),
      "simulation.measured"};
}

StateEstimator::StateEstimator(const Case& model, const Vector& state_sizes)
    : model_(model), integrator_(model, state_sizes) {
  const std::vector<Expr> readable = readable_variables(model);
  const Vector sizes = stacked(state_sizes, find_scales(model).outputs);
  const auto noise_of = [&](int variable) {
    return model.simulation.noise.contains(variable) ? model.simulation.noise.at(variable) : 0;
  };
  std::set<int> read;
  double mean_share = 0;
  for (const int v : model.simulation.measured) {
    sensors_.push_back({v, readable[v], std::pow(std::max(noise_of(v), least_sensor_error * sizes[v]), 2)});
    mean_share += noise_of(v) / sizes[v] / count_of(model.simulation.measured);
    for (const int i : variables_in(readable[v])) {
      if (i < count_of(state_sizes)) read.insert(i);
    }
  }
  offset_states_.assign(read.begin(), read.end());
  for (const int i : indices(state_sizes))
    deviations_.push_back(
        std::max(noise_of(i) > 0 ? noise_of(i) : mean_share * sizes[i], least_model_error * sizes[i]));
}

void StateEstimator::update(const Situation& before, const Vector& readings, Situation& after) {
  Vector point = model_.point(before.first_step, before.state, after.inputs, before.likely_factors(model_));
  after.drift = before.drift;
  predict(point, after.drift);
  for (const Sensor& sensor : covariance_.rows() > 0 ? std::span(sensors_) : std::span<Sensor>())
    correct(sensor, readings[sensor.variable], point, after.drift);
  std::copy_n(point.begin(), after.state.size(), after.state.begin());
}

// P = A (P + Qd) A' + Qx, where A = [dF/dx, dF/dd; 0, I]. Noise can put the estimate where the equations are
// undefined; it then stays where it is until the sensors move it.
void StateEstimator::predict(Vector& point, const Vector& drift) {
  const Layout layout = model_.layout();
  const int n = layout.states, size = n + count_of(offset_states_);
  const SteadyState here{{point.begin(), point.begin() + n},
                         {point.begin() + n, point.begin() + layout.signal(0)}};
  const Matrix response = LinearPlant(model_, here).step(point).end;
  try {
    const Vector end = integrator_.advance(point, model_.time.step, 2, drift).states.back();
    if (!std::isfinite(dot_product(response.entries(), response.entries()))) return;
    std::ranges::copy(end, point.begin());
  } catch (const IntegrationError&) {
    return;
  }
  const bool is_first = covariance_.rows() == 0;
  if (is_first) covariance_ = Matrix(size, size);
  Matrix transition(size, size);
  transition.add_block(0, 0, response.block(0, 0, n, n));
  for (const int d : indices(offset_states_)) {
    const int i = offset_states_[d], column = layout.signal(0) + 1 + i;
    transition.add_block(0, n + d, response.block(0, column, n, 1));
    transition(n + d, n + d) = 1;
    const double effect = std::max(std::abs(response(i, column)), 1e-6 * model_.time.step);
    covariance_(n + d, n + d) +=
        std::pow((is_first ? first_offset : offset_wander) * deviations_[i] / effect, 2);
  }
  covariance_ = transition * covariance_ * transition.transposed();
  for (const int i : indices(n)) covariance_(i, i) += std::pow(state_wander * deviations_[i], 2);
}

// Sensors' errors are independent, so they can be taken one at a time, with no matrix to invert:
//   s = h' P h + r,    z += P h (y - h(x)) / s,    P -= P h h' P / s.
void StateEstimator::correct(const Sensor& sensor, double reading, Vector& point, Vector& drift) {
  const int n = count_of(drift);
  Vector slopes = slopes_in_states(sensor.value, point, n);
  slopes.resize(covariance_.rows());
  const Vector spread = covariance_ * slopes;
  const double variance = dot_product(slopes, spread) + sensor.variance,
               surprise = (reading - evaluate(sensor.value, point)) / variance;
  if (!std::isfinite(surprise) || !std::isfinite(variance)) return;
  for (const int i : indices(spread)) {
    (i < n ? point[i] : drift[offset_states_[i - n]]) += spread[i] * surprise;
    for (const int j : indices(i + 1))
      covariance_(j, i) = covariance_(i, j) -= spread[i] * spread[j] / variance;
  }
}

}  // namespace schedctl
