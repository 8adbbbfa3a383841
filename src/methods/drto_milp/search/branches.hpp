// Lagrangian decomposition of a scenario tree. Its branches share only the steps before it first branches.
// Each gets its own copy of those, and solves
//
//   maximise  its scenarios' share of the objective + multipliers' * (its copy of the shared variables),
//
// where the multipliers add up to 0 over the branches (solvers/staged/blocks.hpp). The sum of their bounds is
// a bound, and their nodes add up where one search would multiply them.
#pragma once

#include "methods/drto_milp/search/plan_search.hpp"
#include "solvers/staged/blocks.hpp"

namespace schedctl {

// The search must have a plan. Each result is the branches' best solutions side by side, or that plan's own
// where a branch has none better. The multipliers are by row, as in split_into_blocks.
class Branches {
 public:
  Branches(const DrtoProblem& problem, PlanSearch& search, int first_branching, int jobs);

  // False if something else ties them together, as a risk term does.
  bool are_apart() const { return split(Vector(search_.model().cuts.size())).size() > 1; }

  Solution search_and_bound(const Vector& multipliers) const;
  // With the shared decisions as they are in the plan, so that the branches cannot disagree.
  Solution search_from_settled_start(const Vector& multipliers) const;

 private:
  std::vector<Block> split(const Vector& multipliers) const;
  SolveResult solve_blocks(const std::vector<Block>& blocks, double share_of_effort) const;

  const DrtoProblem& problem_;
  PlanSearch& search_;
  std::vector<bool> linking_;  // By variable.
  int jobs_;
};

}  // namespace schedctl
