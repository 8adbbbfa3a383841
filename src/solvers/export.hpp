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

// AMPL keeps names apart from the model, one to a line, in a .row and a .col file.
struct NlFiles {
  std::string model;
  std::string row_names;  // The objective's comes last.
  std::string column_names;
};

// AMPL's text NL format, maximising, with the start values.
NlFiles to_nl(const Model& model);

}  // namespace schedctl
