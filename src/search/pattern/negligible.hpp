#pragma once

#include "search/sequencing/setting.hpp"

namespace schedctl {

// The check judges a state's error against its size in the plan. A state that stays at zero has no size,
// only the solver's rounding, so its values are replaced by integrating each step.
void integrate_negligible_states(const Setting& setting, Trajectory& trajectory);

}  // namespace schedctl
