#pragma once

#include "plan/check.hpp"

namespace schedctl {

// The time for which some state, output or stock is outside its limits. `report` is the scenario's check,
// which it has passed. A step counts whole if it ends with too much stock, or if only the ends of steps are
// judged.
double time_outside_limits(const Problem& input, const Situation& now, const Scenario& scenario,
                           Standard standard, const CheckReport& report);

}  // namespace schedctl
