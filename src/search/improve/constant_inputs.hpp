// A plan for a plant on which the NLP finds none from its usual guess.
#pragma once

#include "base/deadline.hpp"
#include "search/pattern/realize.hpp"

namespace schedctl {

// Simulates constant inputs, and solves again from the best of them, with scales drawn from its path. Should
// that fail too, a simulated path that passes the check is the plan.
Realization start_from_simulation(const Setting& setting, const PhaseOptions& options,
                                  const Deadline& deadline);

// The plant's path under the constant inputs that keep it nearest its limits. Empty if its equations fail
// under all.
std::optional<Scenario> simulate_constant_inputs(const Setting& setting, const Deadline& deadline);

}  // namespace schedctl
