// The linear equations of SUNDIALS's Newton iterations: an exact sparse Jacobian, factorised by KLU.
// SUNDIALS has a wrapper of KLU too, but Debian packages it with PETSc and MPI.
#pragma once

#include <klu.h>
#include <sundials/sundials_linearsolver.h>

#include "expr/tape.hpp"

namespace schedctl {

class NewtonSystem {
 public:
  // Of square equations. `columns` gives each variable of the expressions its place among the unknowns, or
  // -1. The first `differential` equations are those of time derivatives.
  NewtonSystem(const std::vector<Expr>& equations, const std::vector<int>& columns, int differential,
               SUNContext context);
  NewtonSystem(const NewtonSystem&) = delete;
  NewtonSystem& operator=(const NewtonSystem&) = delete;
  ~NewtonSystem();

  // What SUNDIALS is given. The matrix is only a handle; the entries stay here.
  SUNLinearSolver solver() const { return solver_; }
  SUNMatrix matrix() const { return matrix_; }

  // Sets the matrix to `weight` times the Jacobian, plus `shift` on the diagonal of the differential
  // equations.
  void fill(std::span<const double> point, double weight, double shift);
  // False if the matrix is singular. SUNDIALS calls it after each `fill` that it asks for.
  bool factor();
  // The next factorisation chooses its pivots anew, so that it does not depend on earlier ones.
  void forget_pivots();

 private:
  bool solve(N_Vector solution, N_Vector side);

  // By rows. KLU reads them as columns, and so factorises the transpose.
  std::vector<int> row_starts_{0}, columns_;
  Vector values_;
  std::vector<int> diagonal_;  // By differential equation: its entry.
  Tape jacobian_;

  klu_common klu_{};
  klu_symbolic* ordering_ = nullptr;
  klu_numeric* factors_ = nullptr;
  double chosen_pivot_ratio_ = 0;  // The smallest pivot over the largest, when they were last chosen.

  SUNLinearSolver solver_;
  SUNMatrix matrix_;
};

}  // namespace schedctl
