#include "study/drift.hpp"

#include <algorithm>
#include <cmath>

#include "plant/linearisation.hpp"

namespace schedctl {
namespace {

constexpr double integration_error = 1e-6;  // Of a state's size; a smaller miss says nothing about the model.
constexpr double gain_under_noise = 0.2;

}  // namespace

DriftEstimator::DriftEstimator(const Case& model, const Vector& state_sizes)
    : model_(model), sizes_(state_sizes), integrator_(model, state_sizes) {
  const bool is_noisy =
      std::ranges::any_of(model.simulation.noise, [](const auto& entry) { return entry.second > 0; });
  gain_ = is_noisy ? gain_under_noise : 1;
}

Vector DriftEstimator::update(const Situation& before, const Vector& inputs, const Vector& measured) {
  const Vector point = model_.point(before.first_step, before.state, inputs, before.likely_factors(model_));
  Vector drift = before.drift, error;
  try {
    error = integrator_.advance(point, model_.time.step, 2, drift).states.back();
  } catch (const IntegrationError&) {
    return drift;  // Noise can put the measured state where the model is undefined.
  }
  bool is_missed = false;
  for (const int i : indices(error)) {
    sizes_[i] = std::max(sizes_[i], std::abs(measured[i]));
    error[i] = measured[i] - error[i];
    is_missed = is_missed || std::abs(error[i]) > integration_error * sizes_[i];
  }
  if (!is_missed) return drift;
  const Vector change = explain(point, error);
  if (!std::ranges::all_of(change, [](double value) { return std::isfinite(value); })) return drift;
  for (const int i : indices(drift)) drift[i] += gain_ * change[i];
  return drift;
}

// Solves  S d = error,  where S is how the step's end answers to a drift d. Dividing by the step instead
// would understate the drift of a state that settles within a step, and blame each state for its
// neighbours. In units of each state's size, by slightly damped least squares.
Vector DriftEstimator::explain(const Vector& point, const Vector& error) const {
  const Layout layout = model_.layout();
  const int n = layout.states;
  const SteadyState here{{point.begin(), point.begin() + n},
                         {point.begin() + n, point.begin() + layout.signal(0)}};
  Matrix response = LinearPlant(model_, here).step(point).end.block(0, layout.signal(0) + 1, n, n);
  Vector relative(n), column_norms(n);
  for (const int i : indices(n)) {
    relative[i] = error[i] / sizes_[i];
    for (const int j : indices(n)) column_norms[j] = std::hypot(column_norms[j], response(i, j) / sizes_[i]);
  }
  for (const int i : indices(n)) {
    for (const int j : indices(n)) response(i, j) /= sizes_[i] * column_norms[j];
  }
  Matrix normal = response.transposed() * response;
  normal.add_block(0, 0, Matrix::identity(n), 1e-8);
  const auto inverse = normal.definite_inverse();
  if (!inverse) return Vector(n);
  Vector change = *inverse * (response.transposed() * relative);
  for (const int j : indices(n)) change[j] /= column_norms[j];
  return change;
}

}  // namespace schedctl
