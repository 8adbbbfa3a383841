// The exact Jacobian that lets SUNDIALS integrate a plant of many states with KLU, a sparse LU.
#pragma once

#include <sundials/sundials_linearsolver.h>

#include "expr/tape.hpp"

namespace schedctl {

class SparseJacobian {
 public:
  // Of square equations. `columns` gives each variable of the expressions its place among the unknowns, or
  // -1. The first `differential` equations are those of time derivatives.
  SparseJacobian(const std::vector<Expr>& equations, const std::vector<int>& columns, int differential);

  // The caller owns both.
  std::pair<SUNMatrix, SUNLinearSolver> make_solver(N_Vector unknowns, SUNContext context) const;

  // `shift` is added to the diagonal of the differential equations.
  void fill(std::span<const double> point, double shift, SUNMatrix matrix) const;

 private:
  std::vector<int> row_starts_{0}, columns_;
  std::vector<int> diagonal_;  // By differential equation: its entry.
  Tape entries_;
};

}  // namespace schedctl
