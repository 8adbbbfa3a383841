#include "methods/drto_milp/model/problem.hpp"

#include "formulation/finish_window.hpp"
#include "plan/check.hpp"
#include "problem/finish.hpp"

namespace schedctl {
namespace {

void add_trajectory(ClosedLoop& loop, const DrtoTask& task, int leaf, std::vector<DrtoPath>& paths) {
  DrtoPath& path = paths[leaf];
  const LoopState start = LoopState::from(task.now);
  for (const int k : indices(task.now.steps)) {
    ClosedLoop::Step step = task.step(leaf, k, std::span(path.setpoints).subspan(k));
    if (task.more_samples.contains(k)) step.more_samples = task.more_samples.at(k);
    const int twin = task.tree.first_twin(leaf, k);
    path.steps.push_back(twin < leaf ? paths[twin].steps[k]
                                     : loop.advance(k == 0 ? start : path.steps[k - 1].end, step));
    path.steps[k].point = step.point;
  }
  const Expr cost_rate = task.input.net_cost_rate();
  for (const LoopStep& step : path.steps)
    path.running_costs += task.input.time.step * loop.mean_cost(cost_rate, step);
  path.profit -= path.running_costs;
}

void add_switching(BoundedModel& milp, const DrtoTask& task, int leaf, DrtoPath& path) {
  ModeTable modes(task.input.plant.inputs.size());
  for (const LoopStep& step : path.steps) {
    for (const int j : indices(modes)) modes[j].push_back(step.modes[j]);
  }
  path.profit -= add_switching_rules(milp, task.where(leaf, 0), modes);
}

void require_periodic(BoundedModel& milp, const DrtoTask& task, int leaf, const DrtoPath& path) {
  const Vector home = home_state(task.input, task.now);
  for (const int i : indices(task.input.plant.states)) {
    const State& state = task.input.plant.states[i];
    milp.require({"periodic", state.name, task.now.steps, task.tree.label(leaf)},
                 {path.steps.back().end.states[i], finish_window(task.input, home[i])},
                 task.scales.states[i]);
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

void hold_setpoints(BoundedModel& milp, const DrtoTask& task, const DrtoPath& path) {
  const DrtoSettings& settings = task.settings;
  const std::vector<Setpoint> setpoints = setpoints_of(task.input.controllers);
  for (const int s : indices(setpoints)) {
    std::vector<Name> names;
    std::vector<Linear> values;
    for (const auto& row : path.setpoints) {
      if (row[s].terms.empty()) break;
      names.push_back(milp.model.variables()[row[s].terms[0].variable].name);
      values.push_back(row[s]);
    }
    const bool is_held = settings.setpoint_hold_steps > 1 ||
                         settings.max_setpoint_changes.value_or(task.now.steps) < count_of(values);
    const Interval range = task.range_of(setpoints[s]).first;
    if (is_held && !values.empty() && range.high > range.low)
      hold_setpoint(milp, settings, names, values, range);
  }
}

}  // namespace

ClosedLoop::Step DrtoTask::step(int leaf, int k, std::span<const std::vector<Linear>> setpoints) const {
  const auto [at, drift] = tangents.empty() ? Tangent{{}, drifts[leaf]} : tangents[leaf][k];
  return {.k = k,
          .scenario = tree.label(leaf),
          .point = input.point(now.first_step + k, {}, {}, stacked(tree.leaves()[leaf].factors, at)),
          .drift = drift,
          .moves = settings.prediction.at(k),
          .piecewise = pieces && k < settings.piecewise_steps,
          .setpoints = setpoints,
          .decided_as = tree.label(tree.first_alike(leaf, k)),
          .where = where(leaf, 0)};
}

std::pair<Interval, double> DrtoTask::range_of(const Setpoint& setpoint) const {
  const double size = std::max(std::abs(setpoint.range.low), std::abs(setpoint.range.high));
  if (!working) return {setpoint.range, size > 0 ? size : 1};
  const double scale = scales_by_name(input.plant, scales).at(setpoint.name);
  const double initial =
      evaluate(setpoint.value, input.point(0, input.initial_state(), input.initial_inputs()));
  return {working->of(setpoint.range, initial, scale), scale};
}

// The start is a fact. If it is on specification, it need not lie in the narrowed band, and the step has
// until its end to get there. Otherwise each replan would refuse a step that begins a hair outside the edge
// that the plan before had aimed at.
Interval DrtoTask::band_in_first_step(const Band& band, int n, const Linear& start) const {
  const Interval narrowed = DrtoSettings::narrowed(band, settings.band_fraction);
  if (n >= samples - 1 || !start.terms.empty()) return narrowed;
  const double leeway = n == 0 ? 0.99 * band_tolerance * band.width() : 0;
  const double value = std::clamp(start.constant, band.limits.low - leeway, band.limits.high + leeway);
  return {std::min(narrowed.low, value), std::max(narrowed.high, value)};
}

int DrtoTask::longest_window() const {
  int longest = 1;
  for (const auto& loop : controls.loops()) longest = std::max(longest, loop.law->window());
  return longest;
}

std::vector<std::vector<Linear>> add_setpoints(BoundedModel& milp, const DrtoTask& task, int leaf, int steps,
                                               std::optional<int> like_step) {
  const std::vector<Setpoint> setpoints = setpoints_of(task.input.controllers);
  std::vector<std::vector<Linear>> rows(steps, std::vector<Linear>(setpoints.size()));
  for (const auto& loop : task.controls.loops()) {
    for (int s = loop.first_setpoint; s < loop.first_setpoint + loop.setpoint_count; ++s) {
      const auto [range, scale] = task.range_of(setpoints[s]);
      for (int k = 0;
           k < steps && task.settings.prediction.at(like_step.value_or(k)) != Prediction::Moves::open_loop;
           ++k) {
        // A moving window shows a set point to the controller before its own step.
        const int sent_at = std::max(0, k - loop.law->window() + 1);
        const Name name{"setpoint", setpoints[s].name, k,
                        task.tree.label(task.tree.first_alike(leaf, sent_at))};
        rows[k][s] = task.given.empty() ? milp.decide(name, range, scale)
                                        : Linear(task.given[leaf].trajectory.setpoints[k][s]);
      }
    }
  }
  return rows;
}

StagedModel staged_form(const BoundedModel& milp, std::vector<bool> cuts) {
  StagedModel staged{milp.model, std::vector<int>(milp.model.variables().size()), std::move(cuts)};
  staged.cuts.resize(milp.model.rows().size());
  for (const auto& [v, kind] : milp.choices())
    staged.ranks[v] = kind < Choice::hold ? static_cast<int>(kind)
                                          : StagedModel::saturation_rank + milp.model.variables()[v].name.i;
  return staged;
}

DrtoProblem build_problem(const DrtoTask& task) {
  DrtoProblem problem;
  BoundedModel& milp = problem.milp;
  ClosedLoop loop(milp, task.loop_setting());
  problem.paths.resize(task.tree.leaves().size());
  for (const int leaf : indices(problem.paths)) {
    DrtoPath& path = problem.paths[leaf];
    const int first = count_of(milp.model.variables());
    path.setpoints = add_setpoints(milp, task, leaf, task.now.steps);
    hold_setpoints(milp, task, path);
    add_trajectory(loop, task, leaf, problem.paths);
    add_switching(milp, task, leaf, path);
    for (int v = first; v < count_of(milp.model.variables()); ++v) problem.plant_variables[v] = leaf;
    for (const int line : indices(task.input.lines))
      add_production(milp, loop, task, task.where(leaf, line), problem.paths);
    if (task.input.rules.finish == Finish::periodic) require_periodic(milp, task, leaf, path);
  }
  problem.overruns = loop.overruns();
  add_market_and_objective(problem, task);
  problem.own_variables = count_of(milp.model.variables());
  return problem;
}

}  // namespace schedctl
