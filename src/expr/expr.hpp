// An immutable expression graph over numbered variables. Constants fold as it is built.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "base/numbers.hpp"
#include "expr/curve.hpp"
#include "expr/operations.hpp"

namespace schedctl {

class Expr {
 public:
  Expr(double value = 0);  // NOLINT: implicit, so that formulas read as they are written.
  static Expr variable(int index);
  // Any operation from add to tanh. Functions of one argument ignore `right`.
  static Expr apply(Op op, const Expr& left, const Expr& right = {});
  // The function's results.
  static std::vector<Expr> call(std::shared_ptr<const Function> function, std::span<const Expr> arguments,
                                int order = 0);
  static Expr on_curve(std::shared_ptr<const Curve> curve, const Expr& argument, int order = 0) {
    return call(std::move(curve), {&argument, 1}, order).front();
  }

  Op op() const;
  bool is_constant() const { return op() == Op::constant; }
  bool is(double number) const { return is_constant() && value() == number; }
  double value() const;  // Of a constant.
  int index() const;     // Of a variable or a result; for a call, the order of the derivative.
  const std::shared_ptr<const Function>& function() const;  // Of a call.
  Expr result(int index) const;                             // Of a call.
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
inline Expr min(const Expr& a, const Expr& b) { return Expr::apply(Op::min, a, b); }
inline Expr max(const Expr& a, const Expr& b) { return Expr::apply(Op::max, a, b); }
inline Expr exp(const Expr& a) { return Expr::apply(Op::exp, a); }
inline Expr log(const Expr& a) { return Expr::apply(Op::log, a); }
inline Expr sqrt(const Expr& a) { return Expr::apply(Op::sqrt, a); }
inline Expr sin(const Expr& a) { return Expr::apply(Op::sin, a); }
inline Expr cos(const Expr& a) { return Expr::apply(Op::cos, a); }
inline Expr tanh(const Expr& a) { return Expr::apply(Op::tanh, a); }

// Each node under the roots once, operands before their users.
std::vector<Expr> nodes_in_order(std::span<const Expr> roots);

// The variables that the expression uses, in rising order.
std::vector<int> variables_in(const Expr& expression);

// Variables first, first + 1, ... as expressions.
std::vector<Expr> variables_from(int first, int count);

// Gives what takes a node's place, from its rewritten operands: one expression, or the results of a call.
// With none, the node keeps its operation.
using Rewriter = std::function<std::vector<Expr>(const Expr& node, std::span<const Expr> operands)>;
std::vector<Expr> rewrite(std::span<const Expr> expressions, const Rewriter& rewriter);

// Puts replacements[i] in place of variable i. Variables past the end of the list stay.
std::vector<Expr> substitute(std::span<const Expr> expressions, std::span<const Expr> replacements);
Expr substitute(const Expr& expression, std::span<const Expr> replacements);

// For a single evaluation; a Tape is much faster for repeated ones.
double evaluate(const Expr& expression, std::span<const double> variables);

}  // namespace schedctl
