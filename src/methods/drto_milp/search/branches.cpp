#include "methods/drto_milp/search/branches.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "methods/drto_milp/search/tuning.hpp"
#include "solvers/staged/blocks.hpp"

namespace schedctl {
namespace {

constexpr double inside_own_gap =
    0.99;  // So that the cutoffs' sum stays inside the whole gap after rounding.

std::vector<Block> branches_of(const DrtoProblem& problem, const PlanSearch& search, int first_branching,
                               const Vector& multipliers) {
  std::vector<bool> linking;
  for (const auto& variable : search.model().model.variables()) {
    const int step = variable.name.i;
    linking.push_back(count_of(linking) < problem.own_variables && step >= 0 && step < first_branching);
  }
  Solution dual = search.best().value();
  dual.row_prices = multipliers;
  dual.row_prices.resize(search.model().cuts.size());  // A solution from CBC has none.
  return split_into_blocks(search.model(), linking, dual);
}

}  // namespace

// The blocks share out the gap and the effort by the square of their size, as an LP's work grows about so.
std::optional<Solution> search_each_branch(const DrtoProblem& problem, PlanSearch& search,
                                           int first_branching, const Vector& multipliers, int jobs) {
  std::vector<Block> blocks = branches_of(problem, search, first_branching, multipliers);
  if (blocks.size() == 1) return std::nullopt;
  // The largest go first, so that the processes end together.
  std::ranges::stable_sort(blocks, std::greater(), [](const Block& block) { return block.variables.size(); });
  const Deadline& deadline = search.options().deadline;
  const Solution& plan = search.best().value();
  const double effort = tuning::for_the_branches * search.effort_left(), gap = search.options().gap;
  double total = 0;
  for (const Block& block : blocks) total += std::pow(count_of(block.variables), 2);
  const auto solve_block = [&](int b) {
    const double share = std::pow(count_of(blocks[b].variables), 2) / total;
    return solve_staged(
        blocks[b].staged,
        {deadline.within(deadline.seconds_left() * jobs / (jobs + count_of(blocks))), gap / 2, share * effort,
         plan.objective / count_of(blocks) + inside_own_gap * share * gap * std::abs(plan.objective)});
  };
  const auto results =
      parallel_map(count_of(blocks),
                   {deadline.within(tuning::for_the_branches * deadline.seconds_left()), jobs}, solve_block);

  std::optional<Solution> apart;
  double bound = 0;
  for (const int b : indices(blocks)) {
    const StagedResult result = results[b].value_or(StagedResult{});
    search.count_nodes(result);
    bound += result.bound();
    if (!result.solution) continue;
    if (!apart) apart = plan;
    for (const int v : indices(blocks[b].variables))
      apart->values[blocks[b].variables[v]] = result.solution->values[v];
  }
  search.bound_by(bound);
  return apart;
}

}  // namespace schedctl
