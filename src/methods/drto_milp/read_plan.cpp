#include <algorithm>
#include <cmath>
#include <numeric>

#include "methods/drto_milp/outcome.hpp"
#include "plan/runs.hpp"

namespace schedctl {
namespace {

// The check judges a state by its own size, so one that rests at zero must be exactly zero.
double without_noise(double value, double scale, double share = 1e-11) {
  return std::abs(value) < share * scale ? 0 : value;
}

// The solver keeps its rows only to about this share of their scale, so it may store as much in a step that
// makes nothing.
constexpr double trace = 1e-7;

Trajectory read_trajectory(const DrtoTask& task, const DrtoPath& path, const Solution& solution) {
  const Plant& plant = task.input.plant;
  const std::vector<Setpoint> setpoints = setpoints_of(task.input.controllers);
  Trajectory trajectory{.first_step = task.now.first_step, .states = {task.now.state}};
  for (const int k : indices(path.steps)) {
    const LoopStep& step = path.steps[k];
    Vector& states = trajectory.states.emplace_back();
    for (const int i : indices(plant.states))
      states.push_back(without_noise(solution[step.end.states[i]], task.scales.states[i]));
    Vector& inputs = trajectory.inputs.emplace_back();
    for (const int j : indices(plant.inputs)) {
      const double value = without_noise(solution[step.end.inputs[j]], task.scales.inputs[j]);
      // An input is idle only at exactly its idle value.
      const auto mode =
          std::ranges::find_if(step.modes[j], [&](const Linear& chosen) { return solution[chosen] > 0.5; });
      const auto& switching = plant.inputs[j].switching;
      inputs.push_back(saturate(value, value, 0,
                                switching ? switching->mode_range(mode - step.modes[j].begin(), step.point)
                                          : plant.inputs[j].limits.at(step.point)));
    }
    if (!setpoints.empty()) trajectory.setpoints.emplace_back();
    for (const int s : indices(setpoints)) {
      trajectory.setpoints[k].push_back(
          std::clamp(solution[path.setpoints[k][s]], setpoints[s].range.low, setpoints[s].range.high));
    }
    auto& stored = trajectory.stored.emplace_back(path.lines.size());
    for (const int line : indices(stored)) {
      for (const int p : indices(task.input.products)) {
        if (solution[path.lines[line].stored[p][k]] < 0.5) continue;
        stored[line] = {
            p, without_noise(std::max(0.0, solution[path.amounts[line][p][k]]), task.amount_scale(), trace)};
      }
    }
  }
  return trajectory;
}

// The middle of the variable's band in the grade stored next from step k on, or else in the one stored last.
std::optional<double> grade_target(const Problem& input, const Trajectory& trajectory,
                                   const std::string& name, int k) {
  std::optional<double> target;
  for (const StoredRun& run : stored_runs(trajectory)) {
    const auto& bands = input.lines[run.line].recipes[run.product].value().bands;
    const auto band = std::ranges::find(bands, name, &Band::variable);
    if (band == bands.end()) continue;
    const auto [low, high] = DrtoSettings::narrowed(*band, 0);
    target = std::isfinite(low) ? low : high;
    if (run.first + run.steps > k) break;
  }
  return target;
}

// Scenarios not yet told apart send one set point: the mean of what each would like.
void fill_open_loop_setpoints(const DrtoTask& task, int k, std::vector<Scenario>& scenarios) {
  const std::vector<Setpoint> setpoints = setpoints_of(task.input.controllers);
  for (const int s : indices(setpoints)) {
    Vector sums(scenarios.size()), weights(scenarios.size());
    for (const int leaf : indices(scenarios)) {
      const auto& [probability, factors, trajectory] = scenarios[leaf];
      const Vector end =
          task.input.point(task.now.first_step + k, trajectory.states[k + 1], trajectory.inputs[k], factors);
      const auto target = task.settings.send_targets
                              ? grade_target(task.input, trajectory, setpoints[s].name, k)
                              : std::nullopt;
      sums[task.tree.first_alike(leaf, k)] +=
          probability * target.value_or(evaluate(setpoints[s].value, end));
      weights[task.tree.first_alike(leaf, k)] += probability;
    }
    for (const int leaf : indices(scenarios)) {
      const int group = task.tree.first_alike(leaf, k);
      scenarios[leaf].trajectory.setpoints[k][s] =
          std::clamp(sums[group] / weights[group], setpoints[s].range.low, setpoints[s].range.high);
    }
  }
}

}  // namespace

Plan read_plan(const DrtoTask& task, const DrtoProblem& problem, const SolveResult& result) {
  const Solution& solution = result.solution.value();
  Plan plan{.objective = solution.objective};
  for (const int leaf : indices(problem.paths)) {
    const auto& [probability, factors] = task.tree.leaves()[leaf];
    plan.scenarios.push_back({probability, factors, read_trajectory(task, problem.paths[leaf], solution)});
  }
  for (const int k : indices(task.now.steps)) {
    if (task.settings.prediction.at(k) == Prediction::Moves::open_loop)
      fill_open_loop_setpoints(task, k, plan.scenarios);
  }
  const Model& model = problem.milp.model;
  plan.details = {{"variables", 1.0 * count_of(model.variables())},
                  {"integer_variables", 1.0 * count_of(problem.milp.choices())},
                  {"rows", 1.0 * count_of(model.rows())},
                  {"nodes", 1.0 * result.iterations}};
  return plan;
}

}  // namespace schedctl
