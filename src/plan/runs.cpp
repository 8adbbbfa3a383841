#include "plan/runs.hpp"

#include <algorithm>
#include <utility>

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

std::vector<ProductChange> changeovers_in(const Situation& now, const Trajectory& trajectory) {
  std::vector<ProductChange> changes, next;  // The latter by line.
  for (const auto& history : now.lines) next.push_back({.from = history.last_product});
  for (const StoredRun& run : stored_runs(trajectory)) {
    ProductChange change =
        std::exchange(next[run.line], {.from = run.product, .since = run.first + run.steps});
    change.run = run;
    if (change.from != no_product && change.from != run.product) changes.push_back(change);
  }
  return changes;
}

std::vector<Spell> spells_in(const Problem& input, const Situation& now, const Trajectory& trajectory) {
  std::vector<Spell> spells;
  for (const int j : indices(input.plant.inputs)) {
    const auto& switching = input.plant.inputs[j].switching;
    if (!switching || !switching->idle) continue;
    spells.push_back({j, !switching->is_idle(now.inputs[j]), -now.spell_steps[j], now.spell_steps[j]});
    for (const int k : indices(trajectory.steps())) {
      const bool is_running = !switching->is_idle(trajectory.inputs[k][j]);
      if (is_running != spells.back().is_running) spells.push_back({j, is_running, k});
      ++spells.back().steps;
    }
  }
  return spells;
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

Trajectory steps_from(Trajectory trajectory, int first_step, int most_steps) {
  const int skipped = first_step - trajectory.first_step,
            steps = std::min(most_steps, trajectory.steps() - skipped);
  const auto cut = [&](auto& rows, int count) {
    if (rows.empty()) return;
    rows.erase(rows.begin(), rows.begin() + skipped);
    rows.resize(count);
  };
  cut(trajectory.states, steps + 1);
  cut(trajectory.inputs, steps);
  cut(trajectory.setpoints, steps);
  cut(trajectory.stored, steps);
  trajectory.first_step = first_step;
  return trajectory;
}

Vector point_at_row(const Problem& input, const Scenario& scenario, int k) {
  const Trajectory& trajectory = scenario.trajectory;
  const int step = std::min(k, trajectory.steps() - 1);
  return input.point(trajectory.first_step + step, trajectory.states[k], trajectory.inputs[step],
                     scenario.factors);
}

}  // namespace schedctl
