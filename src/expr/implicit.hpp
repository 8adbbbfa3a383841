// Variables that equations fix. To an expression each is a function of the other variables, so whatever
// evaluates or differentiates expressions handles algebraic equations of index 1 without knowing of them.
#pragma once

#include <optional>

#include "expr/tape.hpp"

namespace schedctl {

// z(p) with g(z, p) = 0. Newton's method always starts from the guess, so the value depends on p alone; it is
// NaN where no solution is found.
class ImplicitFunction : public Function {
 public:
  struct Unknown {
    std::string name;
    int variable = 0;  // In the residuals.
    double guess = 0, size = 1;
  };
  enum class Outcome { solved, undefined, singular, no_solution };

  // As many residuals as unknowns. Their other variables become the arguments, in rising order.
  ImplicitFunction(std::vector<Unknown> unknowns, std::span<const Expr> residuals);

  const std::vector<Unknown>& unknowns() const { return unknowns_; }
  // Over the unknowns, then the arguments.
  const std::vector<Expr>& residuals() const { return residuals_; }
  // Picks its arguments from values for the variables of the residuals that it was given.
  std::vector<Expr> arguments_among(std::span<const Expr> values) const;
  Outcome solve(std::span<const double> arguments, std::span<double> results) const;

  std::string name() const override;
  int result_count() const override { return count_of(unknowns_); }
  void evaluate(int order, std::span<const double> arguments, std::span<double> results) const override;
  std::vector<Expr> chain(const Expr& call, std::span<const Expr> seeds) const override;
  bool has_corners() const override;
  std::shared_ptr<const Function> rounded(double share, std::span<const double> typical) const override;

 private:
  struct Slope {
    int residual, variable;
    Expr value;
  };

  Outcome newton(Vector& point) const;
  const std::shared_ptr<const ImplicitFunction>& adjoint() const;

  std::vector<Unknown> unknowns_;
  std::vector<int> argument_variables_;
  std::vector<Expr> residuals_;
  std::vector<Slope> by_unknown_, by_argument_;
  Tape values_, jacobian_;
  bool is_linear_ = false;  // In the unknowns.
  mutable std::shared_ptr<const ImplicitFunction> adjoint_;
  // A solver asks for values, slopes and curvatures at the same points. Each entry holds results and
  // arguments.
  mutable std::vector<Vector> recent_;
};

// Null unless the node calls one.
const ImplicitFunction* implicit_of(const Expr& node);

// Expressions in which each result of an implicit function has become a variable of its own.
struct Lifted {
  struct Unknown {
    std::string name;
    double size;
    Expr value;     // In the original variables.
    Expr residual;  // In those and the new ones.
  };
  std::vector<Expr> expressions;
  std::vector<Unknown> unknowns;
};

// The new variables are numbered from `first`.
Lifted lift_implicit(std::span<const Expr> expressions, int first);

// Says which equations have no solution at the point, and at what values, if that leaves the expression
// without a value.
std::optional<std::string> explain_unsolved(const Expr& expression, std::span<const double> point,
                                            std::span<const std::string> names);

}  // namespace schedctl
