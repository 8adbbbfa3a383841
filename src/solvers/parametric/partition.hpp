#pragma once

#include "solvers/parametric/map.hpp"
#include "solvers/parametric/subproblem.hpp"

namespace schedctl::parametric {

// Every critical region of the subproblem, with no choices yet; none if it is feasible on no
// full-dimensional set. `on_region` is called for each, and may throw to stop the search.
Partition partition_of(const Subproblem& problem, const std::function<void()>& on_region);

// The quadratic form s' form s, as a map stores a cost.
Vector packed_cost(const Matrix& form);

}  // namespace schedctl::parametric
