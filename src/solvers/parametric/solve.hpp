// Multiparametric linear and quadratic programming, with or without integers.
#pragma once

#include "base/deadline.hpp"
#include "solvers/parametric/map.hpp"

namespace schedctl::parametric {

struct MapLimits {
  int regions = 200000;  // And as many assignments of the integers.
  Deadline deadline;
};

// Throws LimitError at a limit. Where the problem is infeasible or unbounded, the map has no region.
Map solve_map(const Programme& problem, const MapLimits& limits = {});

// Of every name and number in the problem.
std::string fingerprint_of(const Programme& problem);

}  // namespace schedctl::parametric
