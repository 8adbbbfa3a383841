// Replanning from outside a limit, for every method.
#pragma once

#include "methods/method.hpp"

namespace schedctl {

// Plans with the method. In a situation that may recover, limits that cannot be kept are eased, step by step,
// to the least breach that the inputs allow, so that the method's plan returns to them as fast as it can.
std::unique_ptr<Planner> recovering_planner(const Problem& input, const Method& method);

}  // namespace schedctl
