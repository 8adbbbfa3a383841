#include "methods/drto_milp/problem.hpp"

namespace schedctl {
namespace {

void add_trajectory(ClosedLoop& loop, const DrtoTask& task, int leaf, std::vector<DrtoPath>& paths) {
  DrtoPath& path = paths[leaf];
  const LoopState start = LoopState::from(task.now);
  for (const int k : indices(task.now.steps)) {
    const Vector point = task.input.point(task.now.first_step + k, {}, {}, task.tree.leaves()[leaf].factors);
    if (const int twin = task.tree.first_twin(leaf, k); twin < leaf) {
      path.steps.push_back(paths[twin].steps[k]);
      path.steps[k].point = point;
    } else {
      path.steps.push_back(loop.advance(k == 0 ? start : path.steps[k - 1].end,
                                        {.k = k,
                                         .scenario = task.tree.label(leaf),
                                         .point = point,
                                         .drift = task.drifts[leaf],
                                         .moves = task.settings.prediction.at(k),
                                         .piecewise = task.pieces && k < task.settings.piecewise_steps,
                                         .setpoints = std::span(path.setpoints).subspan(k),
                                         .decided_as = task.tree.label(task.tree.first_alike(leaf, k))}));
    }
  }
  const Expr cost_rate = task.input.cost_rate();
  for (const LoopStep& step : path.steps)
    path.profit -= task.input.time.step * loop.value(cost_rate, step.mean, step);
}

void require_periodic(BoundedModel& milp, const DrtoTask& task, int leaf, const DrtoPath& path) {
  for (const int i : indices(task.input.plant.states)) {
    const State& state = task.input.plant.states[i];
    const double home = task.input.simulation.shrinking ? state.initial : task.now.state[i];
    milp.require({"periodic", state.name, task.now.steps, task.tree.label(leaf)},
                 path.steps.back().end.states[i] == home, task.scales.states[i]);
  }
}

// Eq. 2.5: a set point changes only where a binary allows it.
void hold_setpoint(BoundedModel& milp, const DrtoSettings& settings, const std::vector<Name>& names,
                   const std::vector<Linear>& values, Interval range) {
  const double span = range.high - range.low;
  std::vector<Linear> changes{1.0};
  Linear total = 1;
  for (int k = 1; k < count_of(values); ++k) {
    const Name name = renamed(names[k], "_changes");
    changes.emplace_back(milp.choose(name, Choice::hold));
    total += changes[k];
    milp.require(renamed(name, "_up"), values[k] - values[k - 1] <= span * changes[k], span);
    milp.require(renamed(name, "_down"), values[k - 1] - values[k] <= span * changes[k], span);
    Linear recent;
    for (int j = std::max(0, k - settings.setpoint_hold_steps + 1); j <= k; ++j) recent += changes[j];
    milp.require(renamed(name, "_held"), recent <= 1);
  }
  if (settings.max_setpoint_changes)
    milp.require(renamed(names.back(), "_change_count"), total <= *settings.max_setpoint_changes);
}

}  // namespace

std::vector<std::vector<Linear>> add_setpoints(BoundedModel& milp, const DrtoTask& task, int leaf) {
  const DrtoSettings& settings = task.settings;
  const std::vector<Setpoint> setpoints = setpoints_of(task.input.controllers);
  std::vector<std::vector<Linear>> rows(task.now.steps, std::vector<Linear>(setpoints.size()));
  for (const auto& loop : task.controls.loops()) {
    for (int s = loop.first_setpoint; s < loop.first_setpoint + loop.setpoint_count; ++s) {
      const Interval range = setpoints[s].range;
      const double size = std::max(std::abs(range.low), std::abs(range.high));
      std::vector<Name> names;
      std::vector<Linear> values;
      for (int k = 0; k < task.now.steps && settings.prediction.at(k) != Prediction::Moves::open_loop; ++k) {
        // A moving window shows a set point to the controller before its own step.
        const int sent_at = std::max(0, k - loop.law->window() + 1);
        names.push_back(
            {"setpoint", setpoints[s].name, k, task.tree.label(task.tree.first_alike(leaf, sent_at))});
        values.push_back(rows[k][s] = milp.decide(names[k], range, size > 0 ? size : 1));
      }
      const bool is_held = settings.setpoint_hold_steps > 1 ||
                           settings.max_setpoint_changes.value_or(task.now.steps) < count_of(values);
      if (is_held && !values.empty() && range.high > range.low)
        hold_setpoint(milp, settings, names, values, range);
    }
  }
  return rows;
}

DrtoProblem build_problem(const DrtoTask& task) {
  DrtoProblem problem;
  BoundedModel& milp = problem.milp;
  ClosedLoop loop(milp, {task.input, task.controls, task.scales, task.pieces ? &*task.pieces : nullptr,
                         task.samples, task.elastic});
  problem.paths.resize(task.tree.leaves().size());
  for (const int leaf : indices(problem.paths)) {
    DrtoPath& path = problem.paths[leaf];
    path.setpoints = add_setpoints(milp, task, leaf);
    add_trajectory(loop, task, leaf, problem.paths);
    for (const int line : indices(task.input.lines))
      add_production(milp, loop, task, task.where(leaf, line), path);
    if (task.input.rules.finish == Finish::periodic) require_periodic(milp, task, leaf, path);
  }
  problem.overruns = loop.overruns();
  add_market_and_objective(problem, task);
  return problem;
}

}  // namespace schedctl
