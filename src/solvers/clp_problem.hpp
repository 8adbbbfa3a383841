// A linear model as Clp and CBC see it: scaled, and minimised, since CBC mishandles maximisation.
#pragma once

#include <OsiClpSolverInterface.hpp>

#include "base/process.hpp"
#include "solvers/result.hpp"

namespace schedctl {

// In the units of base/work.hpp, and fitted to Clp's times. Where most of a large LP is settled, as in a
// local search, a pivot touches only part of its rows.
enum class Pivots { dense, sparse };
double work_of_a_pivot(Pivots kind, int rows, int entries = 0);

class ClpProblem {
 public:
  // Throws std::invalid_argument for nonlinear calls, and for numbers that would make Clp abort.
  explicit ClpProblem(const Model& model);

  // Its pivots are counted as work, and so are those of its copies. The last column is fixed at 1 and carries
  // the objective's constant, so that relative gaps are true. Each binary's coefficient is cut to the least
  // that the other variables' bounds allow: with a needlessly large big-M, CBC returns a wrong optimum.
  OsiClpSolverInterface for_branching() const;
  double to_objective(double cost) const { return -cost * money_; }
  double to_cost(double objective) const { return -objective / money_; }

  double column_scale(int variable) const;
  // Of a scaled variable. The one after the last stands for the constant.
  double cost_of(int variable) const { return solver_.getObjCoefficients()[variable]; }

  // Solves the linear programme that is left with the integers fixed at their rounded `values`.
  SolveResult solve_fixed(std::span<const double> values, const Deadline& deadline) const;

 private:
  Solution read_solution(const ClpSimplex& lp) const;

  const Model& model_;
  double money_ = 1;
  OsiClpSolverInterface solver_;
};

// Runs the task in a child process, since a failed assertion in Clp or CBC aborts. What that prints is
// hidden, so that the caller can report the crash in its own words.
void run_solver_apart(const Deadline& deadline, const std::function<std::string()>& task,
                      const std::function<void(ChildResult)>& collect);

}  // namespace schedctl
