// A solver's trajectory with states from the integrator in place of its own.
#pragma once

#include "plan/plan.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

// The check judges a state's error against its size in the plan. A state that stays at zero has no size,
// only the solver's rounding, so its values are replaced by integrating each step.
void integrate_negligible_states(const Problem& input, const Vector& drift, const Scales& scales,
                                 Scenario& scenario);

// The plant's own path under the inputs, by step. It stores nothing. Throws IntegrationError.
Trajectory path_under(const Setting& setting, std::vector<Vector> inputs);

// The plant's own path under the trajectory's inputs. Empty unless it is nearly the same: the inputs are then
// nearly the best for it too. It may stray as far as a few of the trajectory's own `step_error`s.
std::optional<Trajectory> integrated_if_alike(const Setting& setting, const Trajectory& trajectory,
                                              double step_error = 0);

// By step: the largest difference of a state at its end, as a share of that state's size.
Vector distances_between(const Trajectory& one, const Trajectory& other);

}  // namespace schedctl
