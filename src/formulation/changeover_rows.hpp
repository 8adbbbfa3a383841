// The cost of changeovers on one line of a mixed-integer model, and the pairs that are forbidden.
#pragma once

#include "formulation/whole_step_runs.hpp"

namespace schedctl {

// stored[product][step] is 1 where the step belongs to a run, whether or not that stores anything. Returns
// the cost, which is 0 if the case has no changeovers.
Linear add_changeover_rows(BoundedModel& milp, const LineInScenario& where, const LineRuns::Table& stored);

}  // namespace schedctl
