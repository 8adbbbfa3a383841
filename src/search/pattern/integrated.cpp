#include "search/pattern/integrated.hpp"

#include <algorithm>
#include <cmath>

#include "plan/check.hpp"
#include "plan/rule_check.hpp"
#include "plan/step_probe.hpp"
#include "plant/integrator.hpp"

namespace schedctl {
namespace {

// False if the equations fail on the way.
bool integrate_states(const Setting& setting, const std::vector<int>& chosen, Trajectory& trajectory) try {
  Integrator integrator(setting.input, state_sizes(trajectory));
  for (const int k : indices(trajectory.steps())) {
    const Vector point = setting.point(k, trajectory.states[k], trajectory.inputs[k]);
    const Vector end = integrator.advance(point, setting.input.time.step, 2, setting.now.drift).states.back();
    for (const int i : chosen) trajectory.states[k + 1][i] = end[i];
  }
  return true;
} catch (const IntegrationError&) {
  return false;
}

}  // namespace

void integrate_negligible_states(const Setting& setting, Trajectory& trajectory) {
  const Vector sizes = state_sizes(trajectory);
  std::vector<int> negligible;
  std::ranges::copy_if(indices(sizes), std::back_inserter(negligible),
                       [&](int i) { return sizes[i] < 1e-3 * setting.scales.states[i]; });
  if (!negligible.empty()) integrate_states(setting, negligible, trajectory);  // The check reports a failure.
}

std::optional<Trajectory> integrated_if_alike(const Setting& setting, const Trajectory& trajectory) {
  constexpr double alike = 0.02;  // Of a state's scale.
  Trajectory own = trajectory;
  const auto states = indices(setting.now.state);
  if (!integrate_states(setting, {states.begin(), states.end()}, own)) return std::nullopt;
  for (const int k : indices(own.states)) {
    for (const int i : states) {
      if (std::abs(own.states[k][i] - trajectory.states[k][i]) > alike * setting.scales.states[i])
        return std::nullopt;
    }
  }
  return own;
}

}  // namespace schedctl
