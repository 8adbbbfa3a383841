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
  SparseMilp milp{.constant = problem.cost_of(count_of(model.variables()))};
  for (const int v : indices(model.variables())) {
    const auto& variable = model.variables()[v];
    const double scale = problem.column_scale(v);
    milp.columns.push_back({.bounds = {variable.bounds.low / scale, variable.bounds.high / scale},
                            .cost = problem.cost_of(v),
                            .origin = v});
    if (variable.integer) milp.columns.back().rank = staged.ranks[v];
  }
  for (const int r : indices(model.rows())) {
    const auto& row = model.rows()[r];
    milp.rows.push_back(
        {row.body.terms, {row.limits.low / row.scale, row.limits.high / row.scale}, staged.cuts[r], r});
    for (auto& [v, coefficient] : milp.rows.back().terms) {
      coefficient *= problem.column_scale(v) / row.scale;
      if (staged.cuts[r]) coefficient = without_last_bits(coefficient);  // Some cuts are sums of money.
    }
    std::erase_if(milp.rows.back().terms, [](const Linear::Term& term) { return term.coefficient == 0; });
  }
  return milp;
}

// Empty if that shows that there is no solution.
std::optional<SparseMilp> presolved(const StagedModel& staged, const ClpProblem& problem,
                                    const StagedOptions& options) {
  constexpr double work_for_a_row = 2e-6;  // Of copying the model, starting a process and the presolve.
  count_work(work_for_a_row * (2500 + count_of(staged.cuts)));
  SparseMilp whole = sparse_form(staged, problem);
  if (!options.with_cuts) std::erase_if(whole.rows, [](const auto& row) { return row.is_cut; });
  for (const int v : indices(options.local_from ? count_of(whole.columns) : 0))
    whole.columns[v].start = (*options.local_from)[v] / problem.column_scale(v);
  std::vector<Interval> bounds = whole.bounds();
  return presolve(std::move(whole), std::move(bounds));
}

Solution solution_of(const Model& model, const ClpProblem& problem, const PlacedValues& scaled) {
  Solution solution{Vector(model.variables().size())};
  for (const auto& [v, value] : scaled) solution.values[v] = value * problem.column_scale(v);
  solution.objective = model.objective_at(solution.values);
  return solution;
}

TreeResult search_trees(const StagedModel& staged, const ClpProblem& problem, const StagedOptions& options,
                        Effort& effort) {
  const std::optional<SparseMilp> milp = presolved(staged, problem, options);
  if (!milp) return {};
  const TreeGoal goal{without_last_bits(problem.to_cost(options.cutoff)), options.gap,
                      problem.to_cost(options.target)};
  if (options.local_from) return {search_locally(*milp, goal, effort).found, -infinity};
  const auto is_schedule = [](const SparseMilp::Column& column) {
    return column.rank && column.rank < StagedModel::saturation_rank;
  };
  const bool has_schedule = std::ranges::any_of(milp->columns, is_schedule) ||
                            std::ranges::any_of(milp->rows, &SparseMilp::Row::is_cut);
  return has_schedule ? search_schedules(*milp, goal, effort)
                      : SaturationSearch(*milp, effort).run(goal, infinity);
}

Model without_cuts(const StagedModel& staged) {
  Model uncut;
  for (const auto& variable : staged.model.variables()) uncut.add_variable(variable.name, variable);
  for (const int r : indices(staged.cuts)) {
    const auto& row = staged.model.rows()[r];
    if (!staged.cuts[r]) uncut.require(row.name, row, row.scale);
  }
  uncut.add_to_objective(staged.model.objective());
  return uncut;
}

std::optional<Solution> polish_here(const StagedModel& staged, const Vector& values,
                                    const Deadline& deadline) {
  const Model uncut = without_cuts(staged);
  auto solution = ClpProblem(uncut).solve_fixed(values, deadline).solution;
  if (!solution) return std::nullopt;
  const Vector multipliers = std::exchange(solution->row_prices, {});
  auto next = multipliers.begin();
  for (const bool is_cut : staged.cuts) solution->row_prices.push_back(is_cut ? 0 : *next++);
  return solution;
}

// The best of the tree's solutions that holds with its integers rounded.
std::optional<Solution> confirm(const StagedModel& staged, const ClpProblem& problem, const TreeResult& tree,
                                const StagedOptions& options) {
  constexpr double holds_within = 1e-6;  // Ten times Clp's tolerance.
  for (const auto& found : std::views::reverse(tree.found)) {
    Solution rough = solution_of(staged.model, problem, found.values);
    if (options.local_from && without_cuts(staged).violations(rough.values, holds_within).empty())
      return rough;
    if (auto polished = polish_here(staged, rough.values, options.deadline)) return polished;
  }
  return std::nullopt;
}

Effort effort_for(const StagedOptions& options) {
  return {options.deadline.within_work(options.effort), options.local_from ? Pivots::sparse : Pivots::dense,
          options.root_effort};
}

StagedResult solve_here(const StagedModel& staged, const StagedOptions& options) {
  const ClpProblem problem(staged.model);
  Effort effort = effort_for(options);
  const TreeResult tree = search_trees(staged, problem, options, effort);
  StagedResult result{{.solution = confirm(staged, problem, tree, options), .iterations = effort.nodes}};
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
  } else if (effort.deadline.passed() || options.local_from ||
             (result.solution && result.solution->objective + rounding >= options.target)) {
    result.termination =
        options.deadline.is_out_of_time() ? Termination::time_limit : Termination::iteration_limit;
  } else {
    result.message = "Clp failed on some nodes, or a solution did not hold once its integers were rounded";
  }
  return result;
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

Model model_of(const SparseMilp& milp) {
  Model model;
  model.add_to_objective(-milp.constant);
  for (const auto& column : milp.columns) {
    const Var variable =
        model.add_variable({}, {.bounds = column.bounds, .integer = column.rank.has_value()});
    model.add_to_objective(-column.cost * variable);
  }
  for (const auto& row : milp.rows) {
    Linear body;
    body.terms = row.terms;
    model.require({}, {body, row.limits});
  }
  return model;
}

}  // namespace

StagedResult solve_staged(const StagedModel& staged, const StagedOptions& options) {
  const WorkMeter spent;
  StagedResult result = solve_apart(options.deadline, [&] { return solve_here(staged, options); });
  if (result.termination == Termination::numerical_failure && !result.solution) {
    StagedOptions rest = options;
    rest.effort -= spent.units();
    result = solve_on_cbc(staged, rest);
    result.fell_back = true;
  }
  if (result.termination == Termination::infeasible && std::isfinite(options.cutoff))
    result.best_bound = options.cutoff;
  return result;
}

StagedResult solve_on_cbc(const StagedModel& staged, const StagedOptions& options) {
  const ClpProblem problem(staged.model);
  const std::optional<SparseMilp> milp = presolved(staged, problem, options);
  if (!milp) return {{Termination::infeasible}};
  MilpOptions quick{
      .deadline = effort_for(options).deadline, .gap = options.gap, .search = MilpOptions::Search::quick};
  if (std::isfinite(options.cutoff)) quick.cutoff = -without_last_bits(problem.to_cost(options.cutoff));
  StagedResult result{solve_milp(model_of(*milp), quick)};
  if (result.best_bound) result.best_bound = problem.to_objective(-*result.best_bound);
  if (!result.solution) return result;
  PlacedValues values = milp->removed;
  for (const int c : indices(milp->columns))
    values.emplace_back(milp->columns[c].origin, result.solution->values[c]);
  result.solution = solution_of(staged.model, problem, values);
  return result;
}

std::optional<Solution> polish_staged(const StagedModel& staged, const Vector& values,
                                      const Deadline& deadline) {
  return solve_apart(deadline,
                     [&] { return StagedResult{{.solution = polish_here(staged, values, deadline)}}; })
      .solution;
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
  Effort effort = effort_for(options);
  return problem.to_objective(search_trees(staged, problem, options, effort).bound);
}

}  // namespace schedctl
