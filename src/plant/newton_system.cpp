#include "plant/newton_system.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <new>

#include "expr/derivatives.hpp"

namespace schedctl {

NewtonSystem::NewtonSystem(const std::vector<Expr>& equations, const std::vector<int>& columns,
                           int differential, SUNContext context)
    : solver_(SUNLinSolNewEmpty(context)), matrix_(SUNMatNewEmpty(context)) {
  std::vector<Expr> entries;
  for (const int row : indices(equations)) {
    std::map<int, Expr> slopes{{row, 0}};
    for (const auto& [variable, slope] : gradient(equations[row])) {
      if (columns[variable] >= 0) slopes[columns[variable]] = slope;
    }
    for (const auto& [column, slope] : slopes) {
      if (column == row && row < differential) diagonal_.push_back(count_of(entries));
      columns_.push_back(column);
      entries.push_back(slope);
    }
    row_starts_.push_back(count_of(entries));
  }
  jacobian_ = Tape(entries);
  values_.resize(entries.size());

  klu_defaults(&klu_);
  ordering_ = klu_analyze(count_of(equations), row_starts_.data(), columns_.data(), &klu_);
  if (ordering_ == nullptr || solver_ == nullptr || matrix_ == nullptr) throw std::bad_alloc();

  // A positive flag makes the integrator try a shorter step.
  solver_->content = this;
  solver_->ops->gettype = [](SUNLinearSolver) { return SUNLINEARSOLVER_DIRECT; };
  solver_->ops->setup = [](SUNLinearSolver self, SUNMatrix) {
    return static_cast<NewtonSystem*>(self->content)->factor() ? 0 : 1;
  };
  solver_->ops->solve = [](SUNLinearSolver self, SUNMatrix, N_Vector solution, N_Vector side, sunrealtype) {
    return static_cast<NewtonSystem*>(self->content)->solve(solution, side) ? 0 : 1;
  };
  matrix_->ops->getid = [](SUNMatrix) { return SUNMATRIX_CUSTOM; };
  matrix_->ops->zero = [](SUNMatrix) { return 0; };  // `fill` writes every entry.
}

NewtonSystem::~NewtonSystem() {
  forget_pivots();
  klu_free_symbolic(&ordering_, &klu_);
  SUNLinSolFreeEmpty(solver_);
  SUNMatFreeEmpty(matrix_);
}

void NewtonSystem::fill(std::span<const double> point, double weight, double shift) {
  jacobian_.evaluate(point, values_);
  // Where a slope is undefined, Newton's method does without it.
  for (double& value : values_) value = std::isfinite(value) ? weight * value : 0;
  for (const int entry : diagonal_) values_[entry] += shift;
}

void NewtonSystem::forget_pivots() { klu_free_numeric(&factors_, &klu_); }

// Keeping the last pivots is several times faster than choosing them, and is safe until one of them shrinks.
bool NewtonSystem::factor() {
  constexpr double most_shrinkage = 1e-3;
  if (factors_ != nullptr &&
      klu_refactor(row_starts_.data(), columns_.data(), values_.data(), ordering_, factors_, &klu_) != 0 &&
      klu_rcond(ordering_, factors_, &klu_) != 0 && klu_.rcond > most_shrinkage * chosen_pivot_ratio_)
    return true;
  forget_pivots();
  factors_ = klu_factor(row_starts_.data(), columns_.data(), values_.data(), ordering_, &klu_);
  if (factors_ == nullptr || klu_rcond(ordering_, factors_, &klu_) == 0) return false;
  chosen_pivot_ratio_ = klu_.rcond;
  return true;
}

bool NewtonSystem::solve(N_Vector solution, N_Vector side) {
  if (factors_ == nullptr) return false;
  const int size = count_of(row_starts_) - 1;
  if (solution != side) std::copy_n(N_VGetArrayPointer(side), size, N_VGetArrayPointer(solution));
  return klu_tsolve(ordering_, factors_, size, 1, N_VGetArrayPointer(solution), &klu_) != 0;
}

}  // namespace schedctl
