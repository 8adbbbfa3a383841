// A model as a file for another solver.
#pragma once

#include <string>

#include "solvers/model.hpp"

namespace schedctl {

// Free-format MPS. Readers disagree on how to mark a maximum, so the file minimises the negated
// objective. Throws std::invalid_argument for a model with nonlinear calls.
std::string to_mps(const Model& model);

// CPLEX LP format, maximising. Throws std::invalid_argument for a model with nonlinear calls.
std::string to_lp(const Model& model);

// AMPL's text NL format, maximising, with the start values. Names appear as comments.
std::string to_nl(const Model& model);

}  // namespace schedctl
