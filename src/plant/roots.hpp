// Square roots and fractional powers under integration. The level of a tank that drains tends to 0, and the
// integrator's error may take it just below, where its root has no value. At 0 the root has no slope either.
#pragma once

#include "expr/tape.hpp"

namespace schedctl {

// How far outside its domain, in absolute tolerances, a value may lie and still count as on the edge.
// SUNDIALS bounds only the root mean square of the errors, and only over one of its steps.
inline constexpr double edge_tolerances = 100;
// Within so many tolerances of 0 a root is replaced by its chord. The chord goes on below 0, since Newton's
// method would jump to and fro across a corner there.
inline constexpr double chord_tolerances = 10;

class Roots {
 public:
  Roots() = default;
  // `tolerances` are absolute, by variable, and 0 for one that is not integrated. The algebraics come last.
  Roots(std::span<const Expr> expressions, Vector tolerances, int first_algebraic);

  // The expressions with roots that are linear within a few tolerances of 0, and that have a value down to
  // `edge_tolerances` under it. They can be differentiated once.
  const std::vector<Expr>& tolerant_expressions() const { return tolerant_; }

  // Whether some root is so near 0 that its slope there says nothing of its slope a step later.
  bool is_steep_at(const Vector& point) const;

  // Moves the point the least distance that leaves no argument just under 0, so that the expressions
  // themselves have a value there.
  void move_into_domain(Vector& point) const;

 private:
  struct Argument {
    std::vector<int> variables;  // Those that are integrated.
    Tape tape;                   // Its value, its tolerance, and its slope in each of them.
  };

  Expr tolerance_of(const Expr& argument) const;
  Expr tolerant_root(Expr argument, const Expr& exponent);
  void raise_to_zero(const Argument& argument, Vector& point) const;

  Vector tolerances_;
  int first_algebraic_ = 0;
  std::vector<Expr> tolerant_;
  std::vector<Argument> arguments_;
};

}  // namespace schedctl
