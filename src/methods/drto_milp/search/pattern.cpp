#include "methods/drto_milp/search/pattern.hpp"

#include <algorithm>

namespace schedctl {

std::vector<LineRuns::Table> tracks_of(const DrtoPath& path) {
  std::vector<LineRuns::Table> tracks;
  for (const LineRuns& runs : path.lines) tracks.push_back(runs.stored);
  for (const int j : indices(path.steps.front().modes)) {
    const int modes = count_of(path.steps.front().modes[j]);
    if (modes == 0) continue;
    LineRuns::Table& track = tracks.emplace_back(modes - 1);
    for (const LoopStep& step : path.steps) {
      for (const int option : indices(track)) track[option].push_back(step.modes[j][option + 1]);
    }
  }
  return tracks;
}

const Scenario& scenario_for(const Plan& plan, const Vector& factors) {
  const auto same = std::ranges::find(plan.scenarios, factors, &Scenario::factors);
  return same == plan.scenarios.end() ? plan.scenarios[0] : *same;
}

Pattern pattern_of(const DrtoTask& task, const Plan& plan) {
  const std::vector<Input>& inputs = task.input.plant.inputs;
  Pattern pattern;
  for (const auto& leaf : task.tree.leaves()) {
    const Trajectory& path = scenario_for(plan, leaf.factors).trajectory;
    const auto row = [&](int k) {
      return std::min(task.now.first_step + k - path.first_step, path.steps() - 1);
    };
    auto& tracks = pattern.emplace_back();
    for (const int line : indices(task.input.lines)) {
      std::vector<int>& products = tracks.emplace_back();
      for (const int k : indices(task.now.steps)) products.push_back(path.stored[row(k)][line].product);
    }
    for (const int j : indices(inputs)) {
      const std::optional<Switching>& switching = inputs[j].switching;
      if (!switching) continue;
      std::vector<int>& options = tracks.emplace_back();
      for (const int k : indices(task.now.steps)) {
        const Vector point = task.input.point(task.now.first_step + k, {}, {}, leaf.factors);
        const int mode = switching->nearest_mode(path.inputs[row(k)][j], point);
        options.push_back(mode == 0 ? no_product : mode - 1);
      }
    }
  }
  return pattern;
}

Pattern pattern_of(const DrtoProblem& problem, const Solution& solution) {
  Pattern pattern;
  for (const DrtoPath& path : problem.paths) {
    auto& tracks = pattern.emplace_back();
    for (const LineRuns::Table& track : tracks_of(path)) {
      std::vector<int>& options = tracks.emplace_back(path.steps.size(), no_product);
      for (const int option : indices(track)) {
        for (const int k : indices(options)) {
          if (solution[track[option][k]] > 0.5) options[k] = option;
        }
      }
    }
  }
  return pattern;
}

Pattern sequences_of(Pattern pattern) {
  for (std::vector<int>& options : std::views::join(pattern)) {
    options.erase(std::unique(options.begin(), options.end()), options.end());
    std::erase(options, no_product);
  }
  return pattern;
}

bool is_close_to(const Pattern& pattern, const Pattern& other) {
  int steps = 0;
  for (const int leaf : indices(pattern)) {
    for (const int t : indices(pattern[leaf])) {
      for (const int k : indices(pattern[leaf][t])) steps += pattern[leaf][t][k] != other[leaf][t][k] ? 1 : 0;
    }
  }
  const Pattern sequences = sequences_of(pattern);
  return steps <= std::ranges::distance(sequences | std::views::join | std::views::join);
}

Linear distance_from(const DrtoProblem& problem, const Pattern& pattern) {
  Linear distance;
  for (const int leaf : indices(pattern)) {
    const std::vector<LineRuns::Table> tracks = tracks_of(problem.paths[leaf]);
    for (const int t : indices(pattern[leaf])) {
      for (const int option : indices(tracks[t])) {
        for (const int k : indices(pattern[leaf][t]))
          distance += (pattern[leaf][t][k] == option ? -1.0 : 1.0) * tracks[t][option][k];
      }
    }
  }
  return distance / count_of(pattern);
}

}  // namespace schedctl
