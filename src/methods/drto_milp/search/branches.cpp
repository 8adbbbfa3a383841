#include "methods/drto_milp/search/branches.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"

namespace schedctl {

Branches::Branches(const DrtoProblem& problem, PlanSearch& search, int first_branching, int jobs)
    : problem_(problem), search_(search), jobs_(jobs) {
  for (const auto& variable : search.model().model.variables()) {
    const int step = variable.name.i;
    linking_.push_back(count_of(linking_) < problem.own_variables && step >= 0 && step < first_branching);
  }
}

std::vector<Block> Branches::split(const Vector& prices) const {
  Solution priced = search_.best().value();
  priced.row_prices = prices;
  return split_into_blocks(search_.model(), linking_, priced);
}

// The blocks share out the gap and the effort by size.
SolveResult Branches::solve_blocks(const std::vector<Block>& blocks, double share_of_effort) const {
  const Deadline& deadline = search_.options().deadline;
  const Solution& plan = search_.best().value();
  const double effort = share_of_effort * search_.effort_left(), gap = search_.options().gap;
  double total = 0;
  for (const Block& block : blocks) total += std::pow(count_of(block.variables), 2);
  const auto options_for = [&](int b) {
    const double share = std::pow(count_of(blocks[b].variables), 2) / total;
    return StagedOptions{deadline.within(deadline.seconds_left() * jobs_ / (jobs_ + count_of(blocks))),
                         gap / 2, share * effort,
                         plan.objective / count_of(blocks) + 0.99 * share * gap * std::abs(plan.objective)};
  };
  // The largest go first, so that the processes end together.
  std::vector<int> order(indices(blocks).begin(), indices(blocks).end());
  std::ranges::stable_sort(order, std::greater(), [&](int b) { return blocks[b].variables.size(); });
  const auto results =
      parallel_map(count_of(blocks), {deadline.within(0.7 * deadline.seconds_left()), jobs_},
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

Solution Branches::search_and_bound(const Vector& prices) const {
  const SolveResult apart = solve_blocks(split(prices), 0.85);
  search_.bound_by(apart.best_bound.value());
  return apart.solution.value();
}

Solution Branches::search_from_settled_start(const Vector& prices) const {
  const Vector& plan = search_.best().value().values;
  std::vector<Block> blocks = split(prices);
  for (auto& [part, variables] : blocks) {
    for (const int v : indices(variables)) {
      if (linking_[variables[v]] && problem_.milp.find_decision(part.model.variables()[v].name))
        part.model[Var{v}].bounds = {plan[variables[v]], plan[variables[v]]};
    }
  }
  return solve_blocks(blocks, 0.7).solution.value();
}

}  // namespace schedctl
