// A plan for a plant so large that the time limit may pass before the first NLP is solved.
#pragma once

#include "search/pattern/realize.hpp"
#include "search/sequencing/operations.hpp"

namespace schedctl {

// Holds the steady inputs of each product in turn, and stores what pays best along the way. Returns the best
// of those that pass the check. `operations` is by line.
Realization hold_steady_inputs(const Setting& setting, const std::vector<Operations>& operations,
                               const Budget& budget);

}  // namespace schedctl
