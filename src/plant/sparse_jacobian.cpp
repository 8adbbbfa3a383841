#include "plant/sparse_jacobian.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <sunlinsol/sunlinsol_klu.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "expr/derivatives.hpp"

namespace schedctl {

SparseJacobian::SparseJacobian(const std::vector<Expr>& equations, const std::vector<int>& columns,
                               int differential) {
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
  entries_ = Tape(entries);
}

std::pair<SUNMatrix, SUNLinearSolver> SparseJacobian::make_solver(N_Vector unknowns,
                                                                  SUNContext context) const {
  const int size = count_of(row_starts_) - 1;
  SUNMatrix matrix = SUNSparseMatrix(size, size, count_of(columns_), CSR_MAT, context);
  return {matrix, SUNLinSol_KLU(unknowns, matrix, context)};
}

// SUNDIALS clears the pattern with the values.
void SparseJacobian::fill(std::span<const double> point, double shift, SUNMatrix matrix) const {
  std::ranges::copy(row_starts_, SUNSparseMatrix_IndexPointers(matrix));
  std::ranges::copy(columns_, SUNSparseMatrix_IndexValues(matrix));
  const std::span values(SUNSparseMatrix_Data(matrix), columns_.size());
  entries_.evaluate(point, values);
  // A root has no slope at 0. Newton's method needs only a rough one.
  std::ranges::replace_if(
      values, [](double slope) { return !std::isfinite(slope); }, 0.0);
  for (const int entry : diagonal_) values[entry] += shift;
}

}  // namespace schedctl
