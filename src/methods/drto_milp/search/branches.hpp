// Once a scenario tree has branched, its branches meet only in the steps before. Searching each by itself
// adds up their trees, where one search would multiply them.
#pragma once

#include "methods/drto_milp/search/plan_search.hpp"
#include "solvers/staged/blocks.hpp"

namespace schedctl {

// The search must have a plan. Each result is the branches' best solutions side by side, or that plan's own
// where a branch has none better. The prices are by row, as in split_into_blocks.
class Branches {
 public:
  Branches(const DrtoProblem& problem, PlanSearch& search, int first_branching, int jobs);

  // False if something else ties them together, as a risk term does.
  bool are_apart() const { return split(Vector(search_.model().cuts.size())).size() > 1; }

  Solution search_and_bound(const Vector& prices) const;
  // With the shared decisions as they are in the plan, so that the branches cannot disagree.
  Solution search_from_settled_start(const Vector& prices) const;

 private:
  std::vector<Block> split(const Vector& prices) const;
  SolveResult solve_blocks(const std::vector<Block>& blocks, double share_of_effort) const;

  const DrtoProblem& problem_;
  PlanSearch& search_;
  std::vector<bool> linking_;  // By variable.
  int jobs_;
};

}  // namespace schedctl
