// An immutable expression graph over numbered variables. Constants fold as it is built.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "base/numbers.hpp"
#include "expr/curve.hpp"

namespace schedctl {

enum class Op : std::uint8_t {
  constant,
  variable,
  add,
  subtract,
  multiply,
  divide,
  power,
  running,  // 1 if an input differs from its idle value, and otherwise 0.
  negate,
  exp,
  log,
  sqrt,
  sin,
  cos,
  tanh,
  curve
};

class Expr {
 public:
  Expr(double value = 0);  // NOLINT: implicit, so that formulas read as they are written.
  static Expr variable(int index);
  // Any operation but constant, variable and curve. Functions of one argument ignore `right`.
  static Expr apply(Op op, const Expr& left, const Expr& right = {});
  // The curve's derivative of the given order, at `argument`.
  static Expr on_curve(std::shared_ptr<const Curve> curve, const Expr& argument, int order = 0);

  Op op() const;
  bool is_constant() const { return op() == Op::constant; }
  bool is(double number) const { return is_constant() && value() == number; }
  double value() const;  // Of a constant.
  int index() const;     // Of a variable; for a curve, the order of the derivative.
  const std::shared_ptr<const Curve>& curve() const;
  std::span<const Expr> operands() const;
  int depth() const;
  // The same for two handles of one node.
  const void* id() const { return node_.get(); }

 private:
  struct Node;
  explicit Expr(std::shared_ptr<const Node> node) : node_(std::move(node)) {}
  std::shared_ptr<const Node> node_;  // Null stands for zero.
};

Expr operator+(const Expr& a, const Expr& b);
Expr operator-(const Expr& a, const Expr& b);
Expr operator*(const Expr& a, const Expr& b);
Expr operator/(const Expr& a, const Expr& b);
Expr operator-(const Expr& a);
inline Expr& operator+=(Expr& a, const Expr& b) { return a = a + b; }
inline Expr pow(const Expr& a, const Expr& b) { return Expr::apply(Op::power, a, b); }
inline Expr exp(const Expr& a) { return Expr::apply(Op::exp, a); }
inline Expr log(const Expr& a) { return Expr::apply(Op::log, a); }
inline Expr sqrt(const Expr& a) { return Expr::apply(Op::sqrt, a); }
inline Expr sin(const Expr& a) { return Expr::apply(Op::sin, a); }
inline Expr cos(const Expr& a) { return Expr::apply(Op::cos, a); }
inline Expr tanh(const Expr& a) { return Expr::apply(Op::tanh, a); }

// The value of one operation that Expr::apply accepts.
double compute(Op op, double left, double right);

// Each node under the roots once, operands before their users.
std::vector<Expr> nodes_in_order(std::span<const Expr> roots);

// The variables that the expression uses, in rising order.
std::vector<int> variables_in(const Expr& expression);

// Variables first, first + 1, ... as expressions.
std::vector<Expr> variables_from(int first, int count);

// Puts replacements[i] in place of variable i. Variables past the end of the list stay.
std::vector<Expr> substitute(std::span<const Expr> expressions, std::span<const Expr> replacements);
Expr substitute(const Expr& expression, std::span<const Expr> replacements);

// For a single evaluation; a Tape is much faster for repeated ones.
double evaluate(const Expr& expression, std::span<const double> variables);

}  // namespace schedctl
