#pragma once

#include "base/deadline.hpp"
#include "solvers/result.hpp"

namespace schedctl {

struct NlpOptions {
  // Without one, even an interrupt does not stop the solve. The check needs that, to keep the best plan.
  std::optional<Deadline> deadline;
  double tolerance = 1e-8;  // On the scaled problem.
  int max_iterations = 500;
  bool gives_up_soon = false;  // If it is stuck at an infeasible point. For a solve that has a fallback.
  // The first barrier parameter: 0.1 for a rough starting point, down to 1e-6 for a near-optimal one.
  double barrier = 0.1;
  bool keeps_sides = false;  // The start is on the right side of each corner, so a narrow rounding will do.
  // A solution of a model with the same rows and variables, whose values and prices give the start.
  const Solution* warm_start = nullptr;
  // Receives the point at which Ipopt stopped, feasible or not, for a caller that checks it by other means.
  std::optional<Solution>* last_point = nullptr;
};

// A local solve with Ipopt, from the variables' start values. Refuses integer variables. Corners are
// rounded ever more finely, until the solution fits the exact ones. Complementary pairs are kept as
// complementary_pairs.hpp says.
SolveResult solve_nlp(const Model& model, const NlpOptions& options = {});

}  // namespace schedctl
