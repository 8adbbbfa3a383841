// Carrying the running plan forward in a closed loop.
#pragma once

#include "search/pattern/realize.hpp"

namespace schedctl {

// The plant may be a little off the plan, and cannot be back inside the margins at once. So bands are elastic
// for this many steps.
inline constexpr int steps_to_recover = 8;

// True if the running plan is no longer a good start: the plant is far from it, the horizon has moved
// on a long way, or something new has become known.
bool needs_fresh_start(const Setting& setting, const Plan& previous);

// True if the running plan has been followed for so long that small changes of its pattern may pay.
bool needs_moves(const Setting& setting, const Plan& previous);

// Solves again from what is left of the running plan.
Realization carry_forward(const Setting& setting, const Plan& previous, PhaseOptions options,
                          const Budget& budget);

// `carried`, or the rest of the running plan with its moves unchanged, where that passes the check and the
// solver has not matched it. A plan that rides its limits may leave a solver no interior.
Realization or_running_plan(const Setting& setting, const Plan& previous, Realization carried);

}  // namespace schedctl
