// A model without what its fixed variables settle. Ipopt counts such rows as equations, and refuses a model
// that has more of those than free variables; and where most variables are fixed, they are most of its work.
#pragma once

#include "solvers/nlp.hpp"

namespace schedctl {

// As solve_nlp. A linear equation in one free variable fixes that variable too. Whatever is left out has no
// multiplier, and must hold to `slack` of its scale.
SolveResult solve_reduced_nlp(const Model& model, NlpOptions options, double slack = 1e-6);

// A start for `model` from the solution of a model like it: the values and multipliers of the variables and
// rows that have the same names.
Solution carried_over(const Model& solved, const Solution& solution, const Model& model);

}  // namespace schedctl
