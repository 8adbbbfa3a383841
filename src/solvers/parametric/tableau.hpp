// The optimality conditions of a subproblem, as a parametric linear complementarity problem:
//
//   w = M z + q + Q t,   w >= 0,   z >= 0,   w' z = 0,
//
// with one pair (w, z) of slack and multiplier for each inequality. M is positive semidefinite for a linear
// and for a convex quadratic programme alike. A basis says which of each pair is solved for; those are then
// affine in t, and the basis is optimal where none of them is negative.
//
// Degeneracy is resolved by adding (e, e^2, e^3, ...) to q for a vanishing e (Jones and Morari, 2006). Almost
// every point then has exactly one basis, so regions do not overlap.
#pragma once

#include <optional>

#include "solvers/parametric/polytope.hpp"
#include "solvers/parametric/subproblem.hpp"

namespace schedctl::parametric {

using Basis = std::vector<bool>;

class Tableau {
 public:
  // Empty if the equalities leave no full-dimensional set of parameters, or the cost has no lower bound.
  static std::optional<Tableau> of(const Subproblem& problem);

  const Basis& basis() const { return basis_; }
  // From the tableau that `of` returned, so that rounding errors do not add up from region to region.
  Tableau with_basis(const Basis& wanted) const;

  // Pivots to the basis of the point by the criss-cross rule (den Hertog, Roos and Terlaky, 1993). If the
  // point has no solution, returns a side that cuts it off and holds wherever there is one.
  std::optional<HalfSpace> move_to(const Vector& point);

  // Where the pair's basic variable is not negative; empty if that is all of the box.
  std::optional<HalfSpace> side(int pair) const;
  int pairs() const { return count_of(basis_); }
  // The subproblem's variables from [1; t].
  Matrix solution() const;

 private:
  // Exact zeros carry the structure, so entries that cancel are cleared. Extended precision keeps what is
  // left of them far below the true entries.
  using Entry = long double;

  Tableau(int rows, int pairs, int parameters);
  Entry& at(int row, int column) { return entries_[row * width_ + column]; }
  Entry at(int row, int column) const { return entries_[row * width_ + column]; }
  void pivot(int row, int column);
  void flip(int pair);
  void flip_both(int one, int other);
  bool flip_best(const std::vector<int>& wanted, const std::vector<int>& partners);
  bool is_negative(int pair, const Vector& point) const;
  HalfSpace row_as_side(int pair) const;
  Tableau without_free_pairs(int variables, int free) const;

  // A row for each pair and then each variable; a column for each pair, for 1 and for each parameter.
  int rows_, width_;
  std::vector<Entry> entries_;
  Basis basis_;
};

}  // namespace schedctl::parametric
