#include "search/pattern/integrated.hpp"

#include <algorithm>
#include <cmath>

#include "plan/check.hpp"
#include "plan/rule_check.hpp"
#include "plan/runs.hpp"
#include "plan/step_probe.hpp"
#include "plant/integrator.hpp"

namespace schedctl {
namespace {

// False if the equations fail on the way.
bool integrate_states(const Problem& input, const Vector& drift, const std::vector<int>& chosen,
                      Scenario& scenario) try {
  Trajectory& trajectory = scenario.trajectory;
  Integrator integrator(input, state_sizes(trajectory));
  for (const int k : indices(trajectory.steps())) {
    const Vector end =
        integrator.advance(point_at_row(input, scenario, k), input.time.step, 2, drift).states.back();
    for (const int i : chosen) trajectory.states[k + 1][i] = end[i];
  }
  return true;
} catch (const IntegrationError&) {
  return false;
}

}  // namespace

void integrate_negligible_states(const Problem& input, const Vector& drift, const Scales& scales,
                                 Scenario& scenario) {
  const Vector sizes = state_sizes(scenario.trajectory);
  std::vector<int> negligible;
  std::ranges::copy_if(indices(sizes), std::back_inserter(negligible),
                       [&](int i) { return sizes[i] < 1e-3 * scales.states[i]; });
  if (!negligible.empty())
    integrate_states(input, drift, negligible, scenario);  // The check reports a failure.
}

Trajectory path_under(const Setting& setting, std::vector<Vector> inputs) {
  Trajectory path{setting.now.first_step, {setting.now.state}, std::move(inputs)};
  path.stored.assign(path.steps(), std::vector<Storage>(setting.lines()));
  Integrator integrator(setting.input, setting.scales.states);
  for (const int k : indices(path.steps())) {
    const Vector start = setting.point(k, path.states[k], path.inputs[k]);
    path.states.push_back(
        integrator.advance(start, setting.input.time.step, 2, setting.now.drift).states.back());
  }
  return path;
}

std::optional<Trajectory> integrated_if_alike(const Setting& setting, const Trajectory& trajectory,
                                              double step_error) {
  const double alike = std::clamp(3 * step_error, 0.02, 0.2);  // Of a state's scale.
  Scenario integrated{.factors = setting.factors, .trajectory = trajectory};
  const Trajectory& own = integrated.trajectory;
  const auto states = indices(setting.now.state);
  if (!integrate_states(setting.input, setting.now.drift, {states.begin(), states.end()}, integrated))
    return std::nullopt;
  for (const int k : indices(own.states)) {
    for (const int i : states) {
      if (std::abs(own.states[k][i] - trajectory.states[k][i]) > alike * setting.scales.states[i])
        return std::nullopt;
    }
  }
  return own;
}

Vector distances_between(const Trajectory& one, const Trajectory& other) {
  const Vector sizes = state_sizes(one);
  Vector distances(one.steps());
  for (const int k : indices(distances)) {
    for (const int i : indices(sizes))
      distances[k] =
          std::max(distances[k], std::abs(one.states[k + 1][i] - other.states[k + 1][i]) / sizes[i]);
  }
  return distances;
}

}  // namespace schedctl
