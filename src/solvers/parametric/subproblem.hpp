// The convex problems that are left when the integers are fixed.
#pragma once

#include <functional>

#include "base/matrix.hpp"
#include "solvers/parametric/problem.hpp"

namespace schedctl::parametric {

// Every matrix multiplies v = [x; 1; t]: the variables still free, and the parameters scaled to [-1, 1].
struct Subproblem {
  int variables = 0;
  Matrix inequalities;  // Each row times v is at most 0.
  Matrix equalities;
  Matrix cost;  // Symmetric; the cost is v' cost v.
  Matrix outputs;
};

// Visits each assignment of the integers that the bounds do not rule out. `pulse` is called at every node
// of the search, and may throw to stop it.
void for_each_subproblem(
    const Programme& problem, const std::function<void(Subproblem)>& visit,
    const std::function<void()>& pulse = [] {});

}  // namespace schedctl::parametric
