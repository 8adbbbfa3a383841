// The parts of the check that concern controllers and approximate models.
#pragma once

#include "plan/check.hpp"

namespace schedctl {

// `model` is the case that the approximation's text describes. Throws ParseError for a damaged correction.
CheckBasis basis_of(const Problem& design, const Problem& model, const Approximation& approximation);

// Runs the real controllers along the trajectory's rows, and lists each input that they would set otherwise.
std::vector<std::string> move_faults(const Problem& input, const Situation& now, const Scenario& scenario,
                                     const CheckBasis& basis);

}  // namespace schedctl
