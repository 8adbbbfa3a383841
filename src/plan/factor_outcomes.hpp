// Expectations over the open factors: those that a plan has not branched on, and that leave its trajectory as
// it is.
#pragma once

#include "problem/problem.hpp"

namespace schedctl {

// The combinations of the open factors that the terms use, with the others as in `factors`. Throws
// InputError, naming the `subject`, if they are too many.
std::vector<Uncertainty::JointScenario> factor_outcomes(const Problem& input, const std::string& subject,
                                                        const std::vector<Expr>& terms, const Vector& factors,
                                                        const std::vector<int>& open);

// The case with its costs and its off-grade price replaced by their expectations. The mean of a curved cost
// is not its value at the mean.
Problem with_expected_costs(Problem input, const Vector& factors, const std::vector<int>& open);

}  // namespace schedctl
