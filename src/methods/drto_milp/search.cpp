#include "methods/drto_milp/search.hpp"

namespace schedctl {

SolveResult search_problem(const DrtoTask& task, const DrtoProblem& problem, const Plan* /*previous*/,
                           const Deadline& deadline) {
  const Model& model = problem.milp.model;
  MilpOptions options{.deadline = deadline, .gap = task.settings.gap, .max_nodes = task.settings.max_nodes};
  if (task.settings.printed) return solve_milp(model, options);
  options.search = MilpOptions::Search::plain;
  options.priorities.assign(model.variables().size(), 0);
  Model unsaturated = model;
  for (const auto& [v, kind] : problem.milp.choices()) {
    options.priorities[v] = 1 + static_cast<int>(kind);
    if (kind == Choice::saturation) unsaturated.tighten({v}, {0, 0});
  }
  if (const auto first = solve_milp(unsaturated, options).solution) options.start = first->values;
  return solve_milp(model, options);
}

}  // namespace schedctl
