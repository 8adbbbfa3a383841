#pragma once

#include "base/numbers.hpp"
#include "expr/function.hpp"

namespace schedctl {

// A twice differentiable stand-in for tabulated data: a uniform cubic B-spline. It stays within the
// range of its control values, and is constant far outside them.
class Curve : public Function {
 public:
  // Control value i sits at first + i * spacing.
  Curve(double first, double spacing, Vector controls);

  double derivative(int order, double at) const;
  // The largest magnitude among the control values, or 1 if all are zero.
  double size() const;

  std::string name() const override { return "curve"; }
  void evaluate(int order, std::span<const double> arguments, std::span<double> results) const override;
  std::vector<Expr> chain(const Expr& call, std::span<const Expr> seeds) const override;

 private:
  double first_;
  double spacing_;
  Vector controls_;
};

}  // namespace schedctl
