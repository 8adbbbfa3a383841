// Affine expressions over a model's variables, so that rows are written as equations.
#pragma once

#include <span>

#include "base/numbers.hpp"

namespace schedctl {

struct Var {
  int index = -1;
};

struct Linear {
  struct Term {
    int variable;
    double coefficient;
  };
  std::vector<Term> terms;  // A variable may appear more than once, until `compact`.
  double constant = 0;

  Linear(double value = 0) : constant(value) {}           // NOLINT: implicit by design.
  Linear(Var variable) : terms{{variable.index, 1.0}} {}  // NOLINT: implicit by design.

  Linear& operator+=(const Linear& other);
  Linear& operator-=(const Linear& other);
  Linear& operator*=(double factor);
  // Merges repeated variables and drops zero coefficients.
  void compact();
  double at(std::span<const double> values) const;
};

inline Linear operator+(Linear a, const Linear& b) { return std::move(a += b); }
inline Linear operator-(Linear a, const Linear& b) { return std::move(a -= b); }
inline Linear operator*(double factor, Linear a) { return std::move(a *= factor); }
inline Linear operator*(Linear a, double factor) { return std::move(a *= factor); }
inline Linear operator/(Linear a, double divisor) { return std::move(a *= 1 / divisor); }
inline Linear operator-(Linear a) { return std::move(a *= -1); }

// limits.low <= body <= limits.high
struct Constraint {
  Linear body;
  Interval limits;
};

inline Constraint operator==(const Linear& a, const Linear& b) { return {a - b, {0, 0}}; }
inline Constraint operator<=(const Linear& a, const Linear& b) { return {a - b, {-infinity, 0}}; }
inline Constraint operator>=(const Linear& a, const Linear& b) { return {a - b, {0, infinity}}; }

}  // namespace schedctl
