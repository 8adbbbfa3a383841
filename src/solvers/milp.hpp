#pragma once

#include "base/deadline.hpp"
#include "solvers/result.hpp"

namespace schedctl {

struct MilpOptions {
  enum class Search {
    full,   // CBC's own cuts and heuristics.
    plain,  // Branching alone: several times faster where the relaxation is already tight.
    quick   // Nor any strong branching, which on a large relaxation takes all the work before a first
            // solution.
  };

  Deadline deadline;  // Its limit on work ends the search with `iteration_limit`.
  double gap = 1e-6;  // Relative.
  std::optional<int> max_nodes;
  std::optional<Vector> start;  // A value for every variable; only the integers matter.
  // Only solutions with a higher objective are sought; `infeasible` then means that there is none.
  std::optional<double> cutoff;
  Search search = Search::full;
};

// Branch and bound with CBC, in a child process. Refuses a model with nonlinear calls. The solution
// comes from the linear programme with the integers rounded and fixed, and has been checked against the
// model.
SolveResult solve_milp(const Model& model, const MilpOptions& options = {});

}  // namespace schedctl
