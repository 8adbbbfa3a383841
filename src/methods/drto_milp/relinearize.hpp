// Successive linearisation along the true closed loop.
//
// Each round runs the plant under its real controllers on the last plan's set points, linearises each step of
// that run, and searches near the last plan on those tangents. The controllers keep their own models.
#pragma once

#include "methods/drto_milp/model/problem.hpp"

namespace schedctl {

// Returns what earns most on the plant: `first`, which was made for `task`, or else a run of the plant
// itself, under the running plan or one of the new ones. Such a run is a checked plan, and has no bound.
Plan relinearized(const Problem& plant, const DrtoTask& task, const Plan& first, const Plan* running);

}  // namespace schedctl
