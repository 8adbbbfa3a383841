// Logic-based Benders decomposition. The master proposes its best pattern, and the subproblem is the whole
// programme with that pattern fixed. A no-good cut then takes the pattern out of the master:
//
//   sum of z where the pattern has 0 + sum of (1 - z) where it has 1 >= 1.
//
// The bound is the larger of the master's optimum and the subproblems' bounds.
#include <algorithm>

#include "methods/drto_milp/search/benders_master.hpp"
#include "methods/drto_milp/search/plan_search.hpp"
#include "methods/drto_milp/search/search.hpp"

namespace schedctl {
namespace {

// Each cut slows the master, and where many patterns fail, the scenarios' shared steps are what counts.
constexpr int most_patterns = 10;
constexpr double master_share_of_gap = 0.25;  // Its bound must leave room for the subproblem's.
constexpr double share_for_a_master = 0.7, share_for_an_opening = 0.1;  // Of the effort that is left.
constexpr double share_for_a_subproblem = 0.25;                         // Of all the effort.

void rule_out(DrtoProblem& master, const Pattern& pattern, int number) {
  Linear differences;
  for (const auto& [v, value] : near(master, pattern, 0, true))
    differences += value.low > 0 ? 1 - Var{v} : Linear(Var{v});
  master.milp.model.require({"tried", "", -1, -1, number}, differences >= 1);
}

Pattern first_steps(Pattern pattern, int steps) {
  for (auto& lines : pattern) lines[0].resize(steps);
  return pattern;
}

// The rows of the pattern's steps alone, with no objective.
StagedModel opening_of(const DrtoProblem& problem, const Pattern& pattern) {
  StagedModel opening = staged_form(problem.milp);
  opening.model = {};
  for (const auto& variable : problem.milp.model.variables())
    opening.model.add_variable(variable.name, variable);
  for (const auto& [v, value] : near(problem, pattern, 0, true)) opening.model.tighten({v}, value);
  for (const auto& row : problem.milp.model.rows()) {
    if (row.name.i >= 0 && row.name.i < count_of(pattern[0][0]))
      opening.model.require(row.name, row, row.scale);
  }
  opening.cuts.resize(opening.model.rows().size());
  return opening;
}

// The master lets each scenario have its own set points from the start, so it is mostly the first steps of a
// pattern that no plan can follow. To rule those out is to rule out all patterns that begin so.
Pattern impossible_part(const DrtoProblem& problem, const Pattern& pattern, PlanSearch& search) {
  for (int steps = 1; steps < count_of(pattern[0][0]) && !search.is_over(); ++steps) {
    Pattern part = first_steps(pattern, steps);
    const StagedResult result =
        solve_staged(opening_of(problem, part),
                     {search.options().deadline, 1, share_for_an_opening * search.effort_left()});
    search.count(result);
    if (result.termination == Termination::infeasible) return part;
  }
  return pattern;
}

}  // namespace

StagedResult search_by_benders(const DrtoTask& task, const DrtoProblem& problem, bool is_replan, int jobs) {
  std::optional<DrtoProblem> master = benders_master(task, problem, jobs);
  if (!master) return {};
  StagedOptions limits = search_limits(task, is_replan);
  limits.effort /= 2;
  limits.deadline = limits.deadline.within(limits.deadline.seconds_left() / 2);
  PlanSearch search(staged_form(problem.milp), limits);
  double of_the_tried = -infinity;
  for (int round = 0; round < most_patterns && !search.is_over(); ++round) {
    const StagedResult next = solve_staged(
        staged_form(master->milp), {limits.deadline, master_share_of_gap * limits.gap,
                                    share_for_a_master * search.effort_left(), search.cutoff(limits.gap)});
    search.count(next);
    // Whether there is no plan at all is for the whole programme to say.
    if (next.solution || search.best()) search.bound_by(std::max(of_the_tried, next.bound()));
    if (!next.solution) break;
    const Pattern pattern = pattern_of(*master, *next.solution);
    const double bound = search.search_within(near(problem, pattern, 0, true), share_for_a_subproblem);
    of_the_tried = std::max(of_the_tried, std::min(bound, next.bound()));
    rule_out(*master, bound == -infinity ? impossible_part(problem, pattern, search) : pattern, round);
  }
  return search.so_far();
}

}  // namespace schedctl
