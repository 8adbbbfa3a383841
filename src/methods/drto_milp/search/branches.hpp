// Lagrangian decomposition of a scenario tree. Its branches share only the steps before it first branches.
// Each gets its own copy of those, and solves
//
//   maximise  its scenarios' share of the objective + multipliers' * (its copy of the shared variables),
//
// where the multipliers add up to 0 over the branches (solvers/staged/blocks.hpp). The sum of their bounds is
// a bound, and their nodes add up where one search would multiply them.
#pragma once

#include "methods/drto_milp/search/plan_search.hpp"

namespace schedctl {

// Gives the search that bound. It must have a plan. The multipliers are by row, as in split_into_blocks.
//
// Returns the branches' best solutions side by side, with that plan's own where a branch has none better. It
// is empty if none has, or if something else ties them together, as a risk term does.
std::optional<Solution> search_each_branch(const DrtoProblem& problem, PlanSearch& search,
                                           int first_branching, const Vector& multipliers, int jobs);

}  // namespace schedctl
