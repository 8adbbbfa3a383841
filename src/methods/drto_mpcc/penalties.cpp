#include "methods/drto_mpcc/penalties.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/matrix.hpp"

namespace schedctl {

std::vector<StoringPenalty> storing_penalties(const Setting& setting, int product) {
  const Preferences& wishes = setting.preferences;
  const Layout layout = setting.input.layout();
  const std::vector<Setpoint> setpoints = setpoints_of(setting.input.controllers);
  std::vector<StoringPenalty> penalties;
  const auto add = [&](const Preferences::Weights& weights, const std::string& name, const char* suffix,
                       const Expr& offset, double scale) {
    if (weights.contains(name)) penalties.push_back({name + suffix, offset, weights.at(name), scale});
  };
  for (const Band& band : setting.recipe(product).bands) {
    if (!std::isfinite(band.limits.high - band.limits.low)) continue;
    const double middle = std::midpoint(band.limits.low, band.limits.high);
    const int s = std::ranges::find(setpoints, band.variable, &Setpoint::name) - setpoints.begin();
    add(wishes.quality_penalties, band.variable, "", band.value - middle, band.width());
    add(wishes.setpoint_penalties, band.variable, "_setpoint", Expr::variable(layout.size() + s) - middle,
        band.width());
  }
  for (const int j : indices(layout.inputs)) {
    add(wishes.move_penalties, setting.input.plant.inputs[j].name, "",
        Expr::variable(layout.input(j)) - Expr::variable(layout.size() + count_of(setpoints) + j),
        setting.scales.inputs[j]);
  }
  return penalties;
}

double penalty_in_step(const Setting& setting, const Trajectory& trajectory, int k, int product) {
  const Vector point =
      stacked(setting.point(k, trajectory.states[k + 1], trajectory.inputs[k]), trajectory.setpoints[k],
              k == 0 ? setting.now.inputs : trajectory.inputs[k - 1]);
  double sum = 0;
  for (const StoringPenalty& penalty : storing_penalties(setting, product))
    sum += penalty.weight * std::abs(evaluate(penalty.offset, point));
  return sum;
}

}  // namespace schedctl
