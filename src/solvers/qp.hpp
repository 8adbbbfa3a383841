// Small dense strictly convex quadratic programmes, solved exactly.
#pragma once

#include "base/matrix.hpp"

namespace schedctl {

// Minimise  x' H x / 2 + g' x  subject to  G x <= h,  for fixed H and G and any g and h.
class DenseQp {
 public:
  struct Optimum {
    Vector x;
    Vector multipliers;  // By row, none negative:  H x + g + G' multipliers = 0.
  };

  // Empty unless the Hessian is positive definite.
  static std::optional<DenseQp> make(Matrix hessian, Matrix rows);

  const Matrix& hessian() const { return hessian_; }
  const Matrix& inverse_hessian() const { return inverse_; }
  const Matrix& rows() const { return rows_; }
  const Matrix& pull() const { return pull_; }          // inverse(H) G': how a multiplier lowers x.
  const Matrix& coupling() const { return coupling_; }  // G inverse(H) G': how it lowers each row.

  // The dual active-set method of Goldfarb and Idnani (1983). A limit may be infinite. Empty if infeasible.
  std::optional<Optimum> solve(const Vector& gradient, const Vector& limits) const;

 private:
  DenseQp() = default;
  bool enforce(int row, Vector& excess, Vector& multipliers, std::vector<int>& active) const;

  Matrix hessian_, inverse_, rows_, pull_, coupling_;
};

}  // namespace schedctl
