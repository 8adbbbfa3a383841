#include "methods/drto_milp/search/following.hpp"

#include <algorithm>

namespace schedctl {
namespace {

constexpr double most_effort = 2;
constexpr double setpoint_leeway = 1e-5;  // Of its scale: room for the solver's rounding at a band's edge.

Bounds with_setpoints(const DrtoProblem& problem, const std::vector<Scenario>& given) {
  Bounds bounds;
  for (const int leaf : indices(given)) {
    const auto& rows = problem.paths[leaf].setpoints;
    for (const int k : indices(rows)) {
      for (const int s : indices(rows[k])) {
        for (const auto& term : rows[k][s].terms) {
          const double value = given[leaf].trajectory.setpoints[k][s],
                       leeway = setpoint_leeway * problem.milp.model[Var{term.variable}].scale;
          bounds[term.variable] = {value - leeway, value + leeway};
        }
      }
    }
  }
  return bounds;
}

std::optional<Solution> solve_within(const DrtoTask& task, const DrtoProblem& problem, const Bounds& bounds,
                                     double gap) {
  return solve_staged(restricted(staged_form(problem.milp), bounds), {task.deadline, gap, most_effort})
      .solution;
}

// Nothing is stored past the plan's end.
Pattern ending_with(const Plan& plan, const DrtoTask& task, Pattern pattern) {
  const Trajectory& path = plan.scenarios[0].trajectory;
  const int end = std::clamp(path.first_step + path.steps() - task.now.first_step, 0, task.now.steps);
  for (auto& tracks : pattern) {
    for (const int line : indices(task.input.lines))
      std::fill(tracks[line].begin() + end, tracks[line].end(), no_product);
  }
  return pattern;
}

}  // namespace

std::vector<Scenario> carried_into(const DrtoTask& task, const Plan& plan) {
  std::vector<Scenario> carried;
  for (const int leaf : indices(task.tree.leaves())) {
    Trajectory path{.first_step = task.now.first_step, .states = {task.now.state}};
    for (const int k : indices(task.now.steps)) {
      // A moving window shows a set point to the controller before its own step.
      const int alike = task.tree.first_alike(leaf, std::max(0, k - task.longest_window() + 1));
      const Trajectory& old = scenario_for(plan, task.tree.leaves()[alike].factors).trajectory;
      const int wanted = task.now.first_step + k - old.first_step,
                row = std::clamp(wanted, 0, old.steps() - 1);
      path.states.push_back(old.states[row + 1]);
      path.inputs.push_back(old.inputs[row]);
      if (!old.setpoints.empty()) path.setpoints.push_back(old.setpoints[row]);
      path.stored.push_back(row == wanted ? old.stored[row] : std::vector<Storage>(task.input.lines.size()));
    }
    carried.push_back(
        {task.tree.leaves()[leaf].probability, task.tree.leaves()[leaf].factors, std::move(path)});
  }
  return carried;
}

Start follow_in_tree(const DrtoTask& task, const DrtoProblem& problem, const Plan& plan) {
  Start start{pattern_of(task, plan)};
  if (task.input.controllers.empty() || plan.scenarios[0].trajectory.setpoints.empty()) {
    start.solution = solve_within(task, problem, exactly(problem, ending_with(plan, task, start.pattern)),
                                  task.settings.gap);
    return start;
  }
  DrtoTask fixed = task;
  fixed.given = carried_into(task, plan);
  const DrtoProblem small = build_problem(fixed);
  const std::optional<Solution> run = solve_within(task, small, {}, 0);
  if (!run) return start;

  const std::set<std::string> active = small.milp.active_limits(run->values);
  start.saturation = without(problem, Choice::saturation);
  for (auto& [v, side] : start.saturation) {
    if (active.contains(problem.milp.model.variables()[v].name.text())) side = {1, 1};
  }
  const Bounds same = both(with_setpoints(problem, fixed.given), exactly(problem, pattern_of(small, *run)));
  start.solution = solve_within(task, problem, both(same, start.saturation), any_solution_gap);
  // The binaries of a cost's corners have no names in the smaller programme.
  if (!start.solution) start.solution = solve_within(task, problem, same, any_solution_gap);
  return start;
}

}  // namespace schedctl
