#include "methods/drto_milp/search/neighbourhoods.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace schedctl {
namespace {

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

// Scenarios that share a step may disagree on it, and then it stays open.
Bounds near(const DrtoProblem& problem, const Pattern& pattern, int reach, bool keep_middles) {
  Bounds bounds;
  for (const int leaf : indices(pattern)) {
    const std::vector<LineRuns::Table> tracks = tracks_of(problem.paths[leaf]);
    for (const int t : indices(pattern[leaf])) {
      const std::vector<int>& products = pattern[leaf][t];
      const LineRuns::Table& stored = tracks[t];
      for (const int p : indices(stored)) {
        for (const int k : indices(products)) {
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

Bounds without(const DrtoProblem& problem, Choice kind) {
  Bounds bounds;
  for (const auto& [v, own] : problem.milp.choices()) {
    if (own == kind) bounds[v] = {0, 0};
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

Bounds no_more_runs(const DrtoProblem& problem, const Solution& solution) {
  Bounds bounds;
  for (const DrtoPath& path : problem.paths) {
    for (const LineRuns& runs : path.lines) {
      for (const std::vector<Linear>& starts : runs.starts) {
        Linear begun = std::accumulate(starts.begin(), starts.end(), Linear());
        begun.compact();
        if (begun.terms.empty()) continue;
        Interval& most = bounds.try_emplace(variable_of(begun), 0, 0).first->second;
        most.high = std::max(most.high, std::round(solution[begun]));
      }
    }
  }
  return bounds;
}

Bounds both(Bounds one, const Bounds& other) {
  for (const auto& [v, range] : other) one[v] = overlap(one[v], range);
  return one;
}

StagedModel restricted(StagedModel staged, const Bounds& bounds) {
  for (const auto& [v, range] : bounds) staged.model.tighten({v}, range);
  return staged;
}

}  // namespace schedctl
