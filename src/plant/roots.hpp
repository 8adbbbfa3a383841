// Square roots and fractional powers under integration. The level of a tank that drains tends to 0, and the
// integrator's error may take it just below, where its root has no value. At 0 the root has no slope either.
#pragma once

#include "expr/tape.hpp"

namespace schedctl {

// How far outside its domain, in absolute tolerances, a value may lie and still count as on the edge.
// SUNDIALS bounds only the root mean square of the errors, and only over one of its steps.
inline constexpr double edge_tolerances = 100;

class Roots {
 public:
  Roots() = default;
  // `tolerances` are absolute, by variable, and 0 for one that is not integrated.
  Roots(std::span<const Expr> expressions, Vector tolerances);

  // The expressions with roots that are 0 where the argument is just under 0, and linear over its first
  // tolerance above 0. They can be differentiated once.
  const std::vector<Expr>& tolerant_expressions() const { return tolerant_; }

  // Moves the point the least distance that leaves no argument just under 0, so that the expressions
  // themselves have a value there.
  void move_into_domain(Vector& point) const;

 private:
  struct Argument {
    std::vector<int> variables;  // Those that are integrated.
    Tape tape;                   // Its value, its tolerance, and its slope in each of them.
  };

  Expr tolerant_root(const Expr& argument, const Expr& exponent);
  void raise_to_zero(const Argument& argument, Vector& point) const;

  Vector tolerances_;
  std::vector<Expr> tolerant_;
  std::vector<Argument> arguments_;
};

}  // namespace schedctl
