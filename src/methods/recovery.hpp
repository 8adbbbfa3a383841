// Replanning from outside a limit, for every method.
#pragma once

#include "methods/method.hpp"

namespace schedctl {

// Plans with the method's `planner` for the case. In a situation that may recover, limits that cannot be kept
// are eased, step by step, to the least breach that the inputs allow, so that the plan returns to them as
// fast as it can.
Plan plan_with_recovery(const Problem& input, const Method& method, Planner& planner, const Situation& now,
                        const Plan* previous, const Budget& budget);

}  // namespace schedctl
