#include "methods/drto_milp/search/neighbourhoods.hpp"

#include <algorithm>

namespace schedctl {
namespace {

int variable_of(const Linear& choice) { return choice.terms[0].variable; }

// The most useful first.
std::vector<int> steps_worth_a_change(const std::vector<std::vector<int>>& lines, int hold) {
  std::vector<int> starts, ends, steps;
  for (const std::vector<int>& products : lines) {
    for (int k = 1; k < count_of(products); ++k) {
      if (products[k] != products[k - 1]) (products[k] == no_product ? ends : starts).push_back(k);
    }
  }
  for (int distance = 0; distance < count_of(lines[0]); distance += hold) {
    for (const int k : starts) steps.push_back(k - distance);
    for (const int k : ends) steps.push_back(k + distance);
    for (const int k : starts) steps.push_back(k + distance);
    steps.push_back(distance);
  }
  return steps;
}

}  // namespace

const Scenario& scenario_for(const Plan& plan, const Vector& factors) {
  const auto same = std::ranges::find(plan.scenarios, factors, &Scenario::factors);
  return same == plan.scenarios.end() ? plan.scenarios[0] : *same;
}

Pattern pattern_of(const DrtoTask& task, const Plan& previous) {
  Pattern pattern;
  for (const auto& leaf : task.tree.leaves()) {
    const Trajectory& before = scenario_for(previous, leaf.factors).trajectory;
    auto& lines = pattern.emplace_back(task.input.lines.size());
    for (int k = task.now.first_step - before.first_step; k < before.steps(); ++k) {
      for (const int line : indices(lines)) lines[line].push_back(before.stored[k][line].product);
    }
  }
  return pattern;
}

Pattern pattern_of(const DrtoProblem& problem, const Solution& solution) {
  Pattern pattern;
  for (const DrtoPath& path : problem.paths) {
    auto& lines = pattern.emplace_back();
    for (const LineRuns& runs : path.lines) {
      lines.emplace_back(path.steps.size(), no_product);
      for (const int p : indices(runs.stored)) {
        for (const int k : indices(path.steps)) {
          if (solution[runs.stored[p][k]] > 0.5) lines.back()[k] = p;
        }
      }
    }
  }
  return pattern;
}

// Scenarios that share a step may disagree on it, and then it stays open.
Bounds near(const DrtoProblem& problem, const Pattern& pattern, int reach, bool keep_middles) {
  Bounds bounds;
  for (const int leaf : indices(pattern)) {
    for (const int line : indices(pattern[leaf])) {
      const std::vector<int>& products = pattern[leaf][line];
      const LineRuns::Table& stored = problem.paths[leaf].lines[line].stored;
      for (const int p : indices(stored)) {
        for (const int k : indices(std::min(count_of(products), count_of(stored[p])))) {
          const auto first = products.begin() + std::max(0, k - reach);
          const auto last = products.begin() + std::min(k + reach + 1, count_of(products));
          const auto count = std::count(first, last, p);
          const Interval own{keep_middles && count == 2 * reach + 1 ? 1.0 : 0.0, count > 0 ? 1.0 : 0.0};
          Interval& shared = bounds.try_emplace(variable_of(stored[p][k]), own).first->second;
          shared = {std::min(shared.low, own.low), std::max(shared.high, own.high)};
        }
      }
    }
  }
  return bounds;
}

Bounds within_support(const DrtoProblem& problem, const Solution& relaxed) {
  constexpr double next_to_nothing = 1e-3;
  Bounds bounds;
  for (const DrtoPath& path : problem.paths) {
    for (const LineRuns& runs : path.lines) {
      for (const auto& by_step : runs.stored) {
        for (const Linear& stored : by_step) {
          if (relaxed[stored] < next_to_nothing) bounds[variable_of(stored)] = {0, 0};
        }
      }
    }
  }
  return bounds;
}

Bounds storing_nothing(const DrtoTask& task, const DrtoProblem& problem) {
  Bounds bounds;
  for (const DrtoPath& path : problem.paths) {
    for (const int line : indices(path.lines)) {
      const auto& history = task.now.lines[line];
      for (const int p : indices(task.input.products)) {
        const int needed = p == history.product ? task.input.rules.min_run_steps - history.run_steps : 0;
        for (int k = std::max(needed, 0); k < task.now.steps; ++k)
          bounds[variable_of(path.lines[line].stored[p][k])] = {0, 0};
      }
    }
  }
  return bounds;
}

Bounds never_saturated(const DrtoProblem& problem) {
  Bounds bounds;
  for (const auto& [v, kind] : problem.milp.choices()) {
    if (kind == Choice::saturation) bounds[v] = {0, 0};
  }
  return bounds;
}

Bounds changing_at_runs(const DrtoTask& task, const DrtoProblem& problem, const Pattern& pattern) {
  const int hold = task.settings.setpoint_hold_steps;
  std::set<int> changes{0};
  for (const int k : steps_worth_a_change(pattern[0], hold)) {
    const bool has_room =
        k > 0 && k < task.now.steps && changes.lower_bound(k - hold + 1) == changes.lower_bound(k + hold);
    if (has_room && count_of(changes) < task.settings.max_setpoint_changes.value_or(task.now.steps))
      changes.insert(k);
  }
  Bounds bounds;
  for (const auto& [v, kind] : problem.milp.choices()) {
    const double value = changes.contains(problem.milp.model.variables()[v].name.i) ? 1 : 0;
    if (kind == Choice::hold) bounds[v] = {value, value};
  }
  return bounds;
}

}  // namespace schedctl
