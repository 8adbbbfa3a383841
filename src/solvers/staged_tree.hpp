// Branch and bound on Clp for models whose integers come in two stages: a few that shape the solution, and
// many that only fill in its detail.
#pragma once

#include "solvers/clp_problem.hpp"
#include "solvers/milp.hpp"

namespace schedctl {

// In the terms of ClpProblem: costs are minimised.
struct TreeOutcome {
  Termination termination = Termination::numerical_failure;
  std::optional<Vector> best;  // Only its integers matter.
  double cost = infinity;
  std::optional<double> bound;
  int nodes = 0;
};

// Seeks solutions that cost less than the cutoff.
TreeOutcome search_staged_tree(const ClpProblem& problem, const MilpOptions& options, double cutoff);

}  // namespace schedctl
