#include "plan/runs.hpp"

#include <algorithm>

namespace schedctl {

std::vector<StoredRun> stored_runs(const Trajectory& trajectory) {
  const auto& stored = trajectory.stored;
  std::vector<StoredRun> runs;
  for (const int line : indices(stored.empty() ? 0 : count_of(stored[0]))) {
    for (const int k : indices(stored)) {
      const auto [product, amount] = stored[k][line];
      if (product == no_product) continue;
      if (k == 0 || stored[k - 1][line].product != product) runs.push_back({line, product, k});
      runs.back().steps += 1;
      runs.back().amount += amount;
    }
  }
  return runs;
}

Vector amounts_made(const Trajectory& trajectory, int product) {
  Vector made(trajectory.steps());
  for (const int k : indices(made)) {
    for (const Storage& storage : trajectory.stored[k]) {
      if (storage.product == product) made[k] += storage.amount;
    }
  }
  return made;
}

Vector point_at_row(const Problem& input, const Scenario& scenario, int k) {
  const Trajectory& trajectory = scenario.trajectory;
  const int step = std::min(k, trajectory.steps() - 1);
  return input.point(trajectory.first_step + step, trajectory.states[k], trajectory.inputs[step],
                     scenario.factors);
}

}  // namespace schedctl
