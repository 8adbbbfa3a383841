#include "solvers/qp.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace schedctl {

std::optional<DenseQp> DenseQp::make(Matrix hessian, Matrix rows) {
  auto inverse = hessian.definite_inverse();
  if (!inverse) return std::nullopt;
  DenseQp qp;
  qp.pull_ = *inverse * rows.transposed();
  qp.coupling_ = rows * qp.pull_;
  qp.hessian_ = std::move(hessian);
  qp.inverse_ = std::move(*inverse);
  qp.rows_ = std::move(rows);
  return qp;
}

// Raises one row's multiplier until the row holds, keeping the active rows at their limits and dropping
// each whose multiplier reaches zero on the way. False if the row cannot be made to hold.
bool DenseQp::enforce(int row, Vector& excess, Vector& multipliers, std::vector<int>& active) const {
  for (;;) {
    Matrix among(count_of(active), count_of(active));
    Vector with_row;
    for (const int a : indices(active)) {
      with_row.push_back(coupling_(active[a], row));
      for (const int b : indices(active)) among(a, b) = coupling_(active[a], active[b]);
    }
    const auto inverse = among.definite_inverse();
    if (!inverse) return false;
    const Vector release = *inverse * with_row;
    Vector direction(rows_.rows());
    direction[row] = 1;
    for (const int a : indices(active)) direction[active[a]] = -release[a];
    const Vector fall = coupling_ * direction;

    double length = fall[row] > 1e-11 * coupling_(row, row) ? excess[row] / fall[row] : infinity;
    int blocking = -1;
    for (const int a : indices(active)) {
      if (release[a] <= 1e-12 || multipliers[active[a]] >= length * release[a]) continue;
      length = multipliers[active[a]] / release[a];
      blocking = a;
    }
    if (!std::isfinite(length)) return false;
    for (const int r : indices(excess)) {
      multipliers[r] += length * direction[r];
      excess[r] -= length * fall[r];
    }
    if (blocking < 0) {
      active.push_back(row);
      return true;
    }
    multipliers[active[blocking]] = 0;
    active.erase(active.begin() + blocking);
  }
}

std::optional<DenseQp::Optimum> DenseQp::solve(const Vector& gradient, const Vector& limits) const {
  Optimum optimum{inverse_ * gradient, Vector(limits.size())};
  for (double& x : optimum.x) x = -x;
  Vector excess = rows_ * optimum.x, noise;
  for (const int r : indices(limits)) {
    double size = std::abs(limits[r]);
    for (const int j : indices(optimum.x)) size += std::abs(rows_(r, j) * optimum.x[j]);
    noise.push_back(1e-11 * size);
    excess[r] -= limits[r];
  }
  std::vector<int> active;
  for (int pass = 0;; ++pass) {
    if (pass > 100 * count_of(limits)) throw std::runtime_error("a quadratic programme did not converge");
    int worst = -1;
    double farthest = 0;
    for (const int r : indices(limits)) {
      if (excess[r] <= noise[r] || std::ranges::count(active, r) > 0) continue;
      const double distance = excess[r] / std::sqrt(coupling_(r, r));
      if (distance > farthest) worst = r;
      farthest = std::max(farthest, distance);
    }
    if (worst < 0) break;
    if (!enforce(worst, excess, optimum.multipliers, active)) return std::nullopt;
  }
  const Vector shift = pull_ * optimum.multipliers;
  for (const int j : indices(shift)) optimum.x[j] -= shift[j];
  return optimum;
}

}  // namespace schedctl
