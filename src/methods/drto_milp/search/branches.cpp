#include "methods/drto_milp/search/branches.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"

namespace schedctl {
namespace {

// Of the effort that is left; the rest is for joining the branches' plans into one.
constexpr double share_for_a_bound = 0.85, share_from_a_settled_start = 0.7;
constexpr double share_of_time = 0.7;  // Likewise.
constexpr double inside_own_gap =
    0.99;  // So that the cutoffs' sum stays inside the whole gap after rounding.

}  // namespace

Branches::Branches(const DrtoProblem& problem, PlanSearch& search, int first_branching, int jobs)
    : problem_(problem), search_(search), jobs_(jobs) {
  for (const auto& variable : search.model().model.variables()) {
    const int step = variable.name.i;
    linking_.push_back(count_of(linking_) < problem.own_variables && step >= 0 && step < first_branching);
  }
}

std::vector<Block> Branches::split(const Vector& multipliers) const {
  Solution dual = search_.best().value();
  dual.row_prices = multipliers;
  return split_into_blocks(search_.model(), linking_, dual);
}

// The blocks share out the gap and the effort by the square of their size, as an LP's work grows about so.
SolveResult Branches::solve_blocks(const std::vector<Block>& blocks, double share_of_effort) const {
  const Deadline& deadline = search_.options().deadline;
  const Solution& plan = search_.best().value();
  const double effort = share_of_effort * search_.effort_left(), gap = search_.options().gap;
  double total = 0;
  for (const Block& block : blocks) total += std::pow(count_of(block.variables), 2);
  const auto options_for = [&](int b) {
    const double share = std::pow(count_of(blocks[b].variables), 2) / total;
    return StagedOptions{
        deadline.within(deadline.seconds_left() * jobs_ / (jobs_ + count_of(blocks))), gap / 2,
        share * effort,
        plan.objective / count_of(blocks) + inside_own_gap * share * gap * std::abs(plan.objective)};
  };
  // The largest go first, so that the processes end together.
  std::vector<int> order(indices(blocks).begin(), indices(blocks).end());
  std::ranges::stable_sort(order, std::greater(), [&](int b) { return blocks[b].variables.size(); });
  const auto results =
      parallel_map(count_of(blocks), {deadline.within(share_of_time * deadline.seconds_left()), jobs_},
                   [&](int n) { return solve_staged(blocks[order[n]].staged, options_for(order[n])); });
  SolveResult all{.solution = plan, .best_bound = 0};
  for (const int n : indices(blocks)) {
    const std::vector<int>& variables = blocks[order[n]].variables;
    const StagedResult result = results[n].value_or(StagedResult{});
    search_.count(result);
    *all.best_bound += result.bound();
    for (const int v : indices(result.solution ? count_of(variables) : 0))
      all.solution->values[variables[v]] = result.solution->values[v];
  }
  return all;
}

Solution Branches::search_and_bound(const Vector& multipliers) const {
  const SolveResult apart = solve_blocks(split(multipliers), share_for_a_bound);
  search_.bound_by(apart.best_bound.value());
  return apart.solution.value();
}

Solution Branches::search_from_settled_start(const Vector& multipliers) const {
  const Vector& plan = search_.best().value().values;
  std::vector<Block> blocks = split(multipliers);
  for (auto& [part, variables] : blocks) {
    for (const int v : indices(variables)) {
      if (linking_[variables[v]] && problem_.milp.find_decision(part.model.variables()[v].name))
        part.model[Var{v}].bounds = {plan[variables[v]], plan[variables[v]]};
    }
  }
  return solve_blocks(blocks, share_from_a_settled_start).solution.value();
}

}  // namespace schedctl
