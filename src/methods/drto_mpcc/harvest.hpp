#pragma once

#include "search/pattern/realize.hpp"

namespace schedctl {

// Decides what to store along a trajectory that is already fixed, and checks the plan. Step k may store
// candidates[k], if it is on specification and the run rules allow.
Realization harvest(const Setting& setting, Trajectory trajectory, std::vector<int> candidates);

}  // namespace schedctl
