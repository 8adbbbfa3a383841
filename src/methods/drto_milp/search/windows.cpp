#include "methods/drto_milp/search/windows.hpp"

#include <algorithm>

#include "methods/drto_milp/search/tuning.hpp"

namespace schedctl {
namespace {

Bounds pattern_outside(const DrtoProblem& problem, const Solution& solution, const HorizonWindow& window) {
  Bounds bounds = exactly(problem, pattern_of(problem, solution));
  for (const int leaf : window.leaves) {
    for (const LineRuns::Table& track : tracks_of(problem.paths[leaf])) {
      for (const std::vector<Linear>& by_step : track) {
        for (int k = window.first; k < window.end; ++k) bounds[variable_of(by_step[k])] = {0, 1};
      }
    }
  }
  return bounds;
}

Bounds plant_far_from(const DrtoProblem& problem, const Solution& solution, const HorizonWindow& window) {
  int margin = tuning::settling_margin;
  for (const int pause : std::views::values(problem.pauses))
    margin = std::max(margin, tuning::settling_margin + pause);
  Bounds bounds;
  for (const auto& [v, leaf] : problem.plant_variables) {
    const auto& variable = problem.milp.model.variables()[v];
    // Branching on when set points may change is slow, so that is open only in the window itself.
    const int around = variable.integer && problem.milp.choices().at(v) == Choice::hold ? 0 : margin;
    const int k = variable.name.i;
    if (k >= std::max(window.parted, window.first - around) && k < window.end + around &&
        std::ranges::count(window.leaves, leaf) > 0)
      continue;
    const double value = std::clamp(solution.values[v], variable.bounds.low, variable.bounds.high);
    bounds[v] = {value, value};
  }
  return bounds;
}

}  // namespace

std::vector<HorizonWindow> windows_over(const DrtoTask& task, int width) {
  // The nodes of the scenario tree, by their leaves: the first step in which just those are alike, and the
  // end.
  std::map<std::vector<int>, std::pair<int, int>> nodes;
  for (const int k : indices(task.now.steps)) {
    std::map<int, std::vector<int>> alike;
    for (const int leaf : indices(task.tree.leaves())) alike[task.tree.first_alike(leaf, k)].push_back(leaf);
    for (const std::vector<int>& leaves : std::views::values(alike))
      nodes.try_emplace(leaves, k, k).first->second.second = k + 1;
  }
  std::vector<HorizonWindow> windows;
  for (const auto& [leaves, steps] : nodes) {
    const int last = std::min(task.now.steps, steps.second + tuning::past_a_branching);
    for (int first = steps.first, end = first; end < last; first += width / 2) {
      end = std::min(last, first + width);
      windows.push_back({leaves, first, end, steps.first});
    }
  }
  std::ranges::stable_sort(windows, {}, &HorizonWindow::first);
  return windows;
}

Bounds within_window(const DrtoProblem& problem, const Solution& solution, const HorizonWindow& window,
                     const Bounds& inside) {
  return both(both(pattern_outside(problem, solution, window), plant_far_from(problem, solution, window)),
              inside);
}

}  // namespace schedctl
