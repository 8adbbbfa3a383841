#include "solvers/staged/staged.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/parallel.hpp"
#include "solvers/clp_problem.hpp"
#include "solvers/milp.hpp"
#include "solvers/proof.hpp"
#include "solvers/staged/saturation_search.hpp"

namespace schedctl {
namespace {

SparseMilp sparse_form(const StagedModel& staged, const ClpProblem& problem) {
  const Model& model = staged.model;
  SparseMilp milp{.constant = problem.to_cost(model.objective().constant)};
  for (const int v : indices(model.variables())) {
    const auto& variable = model.variables()[v];
    const double scale = problem.column_scale(v);
    milp.columns.push_back(
        {.bounds = {variable.bounds.low / scale, variable.bounds.high / scale}, .origin = v});
    if (variable.integer) milp.columns.back().rank = staged.ranks[v];
  }
  for (const auto& [v, gain] : model.objective().terms)
    milp.columns[v].cost += problem.to_cost(gain * problem.column_scale(v));
  for (const int r : indices(model.rows())) {
    const auto& row = model.rows()[r];
    milp.rows.push_back(
        {row.body.terms, {row.limits.low / row.scale, row.limits.high / row.scale}, staged.cuts[r], r});
    for (auto& [v, coefficient] : milp.rows.back().terms) coefficient *= problem.column_scale(v) / row.scale;
  }
  return milp;
}

TreeResult search_trees(const StagedModel& staged, const ClpProblem& problem, const StagedOptions& options,
                        Effort& effort) {
  SparseMilp whole = sparse_form(staged, problem);
  if (!options.with_cuts) std::erase_if(whole.rows, [](const auto& row) { return row.is_cut; });
  const std::optional<SparseMilp> milp = presolve(whole, whole.bounds());
  if (!milp) return {};
  const TreeGoal goal{problem.to_cost(options.cutoff), options.gap, problem.to_cost(options.target)};
  if (options.local_from) return {search_locally(*milp, *options.local_from, goal, effort).found, -infinity};
  const auto is_schedule = [](const SparseMilp::Column& column) {
    return column.rank && column.rank < StagedModel::saturation_rank;
  };
  const bool has_schedule = std::ranges::any_of(milp->columns, is_schedule) ||
                            std::ranges::any_of(milp->rows, &SparseMilp::Row::is_cut);
  return has_schedule ? search_schedules(*milp, goal, effort)
                      : SaturationSearch(*milp, effort).run(goal, infinity);
}

// The best of the tree's solutions that holds with its integers rounded and fixed.
std::optional<Solution> confirm(const StagedModel& staged, const TreeResult& tree, const Deadline& deadline) {
  if (tree.found.empty()) return std::nullopt;
  Model uncut;
  for (const auto& variable : staged.model.variables()) uncut.add_variable(variable.name, variable);
  for (const int r : indices(staged.cuts)) {
    const auto& row = staged.model.rows()[r];
    if (!staged.cuts[r]) uncut.require(row.name, row, row.scale);
  }
  uncut.add_to_objective(staged.model.objective());
  const ClpProblem problem(uncut);
  for (const auto& found : std::views::reverse(tree.found)) {
    Vector values(uncut.variables().size());
    for (const auto& [v, value] : found.values) values[v] = value;
    auto solution = problem.solve_fixed(values, deadline).solution;
    if (!solution) continue;
    const Vector multipliers = std::exchange(solution->row_prices, {});
    auto next = multipliers.begin();
    for (const bool is_cut : staged.cuts) solution->row_prices.push_back(is_cut ? 0 : *next++);
    return solution;
  }
  return std::nullopt;
}

StagedResult solve_here(const StagedModel& staged, const StagedOptions& options) {
  const ClpProblem problem(staged.model);
  Effort effort{options.deadline, options.effort};
  const TreeResult tree = search_trees(staged, problem, options, effort);
  StagedResult result{{.solution = confirm(staged, tree, options.deadline), .iterations = effort.nodes},
                      effort.spent};
  const double bound = problem.to_objective(tree.bound);
  if (std::isfinite(bound)) result.best_bound = bound;
  const double rounding = objective_resolution(staged.model);
  // One just short of the cutoff is kept if the search has stopped within the gap of it.
  if (result.solution && result.solution->objective <= options.cutoff &&
      (options.local_from || bound <= options.cutoff + rounding))
    result.solution.reset();
  Proof proof;
  if (result.solution) {
    proof = judge_bound(result.best_bound, result.solution->objective, options.gap, rounding);
    result.best_bound = proof.bound;
  }

  if (tree.is_unbounded) {
    result.termination = Termination::unbounded;
  } else if (proof.is_refuted) {
    result.message = refuted_bound;
  } else if (proof.is_optimal) {
    result.termination = Termination::optimal;
  } else if (!result.solution && bound <= options.cutoff + rounding) {
    result.termination = Termination::infeasible;
  } else if (effort.is_used_up() || options.local_from ||
             (result.solution && result.solution->objective + rounding >= options.target)) {
    result.termination = options.deadline.passed() ? Termination::time_limit : Termination::iteration_limit;
  } else {
    result.message = "Clp failed on some nodes, or a solution did not hold once its integers were rounded";
  }
  return result;
}

StagedResult relax_here(const StagedModel& staged, const StagedOptions& options) {
  const ClpProblem problem(staged.model);
  const SparseMilp milp = sparse_form(staged, problem);
  Effort effort{options.deadline, options.effort};
  Relaxation relaxation(milp, effort);
  if (relaxation.solve({}, {}, infinity) != Relaxation::End::solved) return {{}, effort.spent};
  Solution solution{.objective = problem.to_objective(relaxation.cost()),
                    .row_prices = relaxation.row_multipliers()};
  for (const int v : indices(milp.columns))
    solution.values.push_back(relaxation.value(v) * problem.column_scale(v));
  for (const int r : indices(milp.rows))
    solution.row_prices[r] = problem.to_objective(solution.row_prices[r]) / staged.model.rows()[r].scale;
  return {{Termination::optimal, solution, solution.objective}, effort.spent};
}

StagedResult solve_apart(const Deadline& deadline, const std::function<StagedResult()>& solve) {
  StagedResult result{{.termination = Termination::time_limit}};
  run_solver_apart(
      deadline, [&] { return pack(solve()); },
      [&](ChildResult child) {
        if (child.end == ChildResult::End::finished) result = unpack<StagedResult>(std::move(child.bytes));
        if (child.end == ChildResult::End::threw || child.end == ChildResult::End::crashed) result = {};
      });
  return result;
}

StagedResult solve_on_cbc(const StagedModel& staged, const StagedOptions& options, double effort_spent) {
  constexpr double nodes_per_effort = 100;  // About what CBC does in a second on these models.
  MilpOptions plain{.deadline = options.deadline, .gap = options.gap, .search = MilpOptions::Search::plain};
  if (std::isfinite(options.effort)) plain.max_nodes = static_cast<int>(nodes_per_effort * options.effort);
  if (std::isfinite(options.cutoff)) plain.cutoff = options.cutoff;
  const SolveResult result = solve_milp(staged.model, plain);
  return {result, effort_spent + result.iterations / nodes_per_effort, true};
}

}  // namespace

StagedResult solve_staged(const StagedModel& staged, const StagedOptions& options) {
  StagedResult result = solve_apart(options.deadline, [&] { return solve_here(staged, options); });
  if (result.termination == Termination::numerical_failure && !result.solution)
    result = solve_on_cbc(staged, options, result.effort);
  if (result.termination == Termination::infeasible && std::isfinite(options.cutoff))
    result.best_bound = options.cutoff;
  return result;
}

StagedResult relax_staged(const StagedModel& staged, const StagedOptions& options) {
  return solve_apart(options.deadline, [&] { return relax_here(staged, options); });
}

std::vector<Interval> relaxed_ranges(const StagedModel& staged, const std::vector<Linear>& expressions) {
  const ClpProblem problem(staged.model);
  const SparseMilp milp = sparse_form(staged, problem);
  Effort effort;
  Relaxation relaxation(milp, effort);
  std::vector<Interval> ranges(expressions.size());
  if (relaxation.solve({}, {}, infinity) != Relaxation::End::solved) return ranges;
  for (const int e : indices(expressions)) {
    Linear scaled = expressions[e];
    double size = 0;
    for (auto& [v, coefficient] : scaled.terms) size += std::abs(coefficient *= problem.column_scale(v));
    if (size == 0) continue;
    constexpr double margin = 1e-6;  // Covers Clp's tolerances.
    ranges[e] = {size * (relaxation.least(scaled / size) - margin),
                 -size * (relaxation.least(-scaled / size) - margin)};
  }
  return ranges;
}

double bound_staged(const StagedModel& staged, const StagedOptions& options) {
  const ClpProblem problem(staged.model);
  Effort effort{options.deadline, options.effort};
  return problem.to_objective(search_trees(staged, problem, options, effort).bound);
}

}  // namespace schedctl
