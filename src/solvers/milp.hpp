#pragma once

#include "base/deadline.hpp"
#include "solvers/result.hpp"

namespace schedctl {

struct MilpOptions {
  Deadline deadline;
  double gap = 1e-6;  // Relative.
  std::optional<int> max_nodes;
  std::optional<Vector> start;  // A value for every variable; only the integers matter.
};

// Branch and bound with CBC, in a child process. Refuses a model with nonlinear calls.
SolveResult solve_milp(const Model& model, const MilpOptions& options = {});

}  // namespace schedctl
