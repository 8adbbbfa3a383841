#include "search/pattern/negligible.hpp"

#include <algorithm>
#include <cmath>

#include "plan/rule_check.hpp"
#include "plant/integrator.hpp"

namespace schedctl {

void integrate_negligible_states(const Setting& setting, Trajectory& trajectory) {
  Vector sizes = state_sizes(trajectory);
  std::vector<int> negligible;
  std::ranges::copy_if(indices(sizes), std::back_inserter(negligible),
                       [&](int i) { return sizes[i] < 1e-3 * setting.scales.states[i]; });
  if (negligible.empty()) return;
  Integrator integrator(setting.input, sizes);
  try {
    for (const int k : indices(trajectory.steps())) {
      const Vector point = setting.point(k, trajectory.states[k], trajectory.inputs[k]);
      const Vector end =
          integrator.advance(point, setting.input.time.step, 2, setting.now.drift).states.back();
      for (const int i : negligible) trajectory.states[k + 1][i] = end[i];
    }
  } catch (const IntegrationError&) {  // The check will meet it too, and report it.
  }
}

}  // namespace schedctl
