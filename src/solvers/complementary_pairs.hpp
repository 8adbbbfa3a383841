// Keeps a model's complementary pairs, with a solver that knows nothing of them.
//
// The model is first solved without the pairs, which mostly keeps them anyway. Otherwise an active-set search
// starts from every first variable at 0, and another from every second one. Branch and bound then looks for
// better sides, for a number of solves that falls with the model's size. So a small model is solved as well
// as the solver can, and a large one to a local optimum.
#pragma once

#include <functional>

#include "solvers/result.hpp"

namespace schedctl {

// `relaxed` is the solver's result for the model as it is. It is returned if no solve keeps the pairs.
SolveResult keep_pairs(const Model& model, SolveResult relaxed,
                       const std::function<SolveResult(const Model&)>& solve);

// The model with the row  first * second <= 0  for each pair, for export.
Model with_pairs_as_rows(Model model);

}  // namespace schedctl
