#pragma once

#include <optional>

#include "expr/expr.hpp"

namespace schedctl {

// Data on a grid of one or two axes, and the values between and beyond them. The derivative of order m by the
// first argument and n by the second has the `order` m + 4 n.
class LookupTable : public Function {
 public:
  enum class Between { linear, smooth };

  // Each axis rises, and has two points or more. `values` has a row for each point of the first.
  LookupTable(std::string name, std::vector<Vector> axes, Vector values, Between between);

  const std::vector<Vector>& axes() const { return axes_; }
  std::string name() const override { return name_; }
  void evaluate(int order, std::span<const double> arguments, std::span<double> results) const override;
  std::vector<Expr> chain(const Expr& call, std::span<const Expr> seeds) const override;
  bool has_corners() const override { return between_ == Between::linear && rounding_ == 0; }
  std::shared_ptr<const Function> rounded(double share, std::span<const double> typical) const override;

  // The same function in arithmetic and conditions alone.
  Expr written_out(int order, std::span<const Expr> arguments) const;
  // A table that is straight between the points of one axis is  max(convex) - max(concave),  each over some
  // lines. A list is empty if the other does it alone.
  struct Lines {
    std::vector<Expr> convex, concave;
  };
  std::optional<Lines> as_lines(const Expr& argument) const;

 private:
  // What one point of an axis contributes: so much of its value, and so much of its slope.
  struct Weight {
    int point;
    double of_value, of_slope;
  };

  int columns() const { return axes_.size() == 2 ? count_of(axes_[1]) : 1; }
  double derivative(int order, std::span<const double> arguments) const;
  void weigh(int axis, int order, double at, std::vector<Weight>& weights) const;
  void find_slopes();
  void limit_slopes(int row, int column);
  Expr polynomial_near(int order, const Vector& centre, std::span<const Expr> arguments) const;
  Expr pieces_between(int order, std::span<const Expr> arguments, Vector centre, int first, int last) const;

  std::string name_;
  std::vector<Vector> axes_;
  Vector values_;
  Between between_;
  Vector row_slopes_, column_slopes_;  // Of a smooth table: along the first axis, and along the second.
  double rounding_ = 0;                // How far each corner's rounding reaches, in mean pieces of its axis.
  mutable std::vector<Weight> by_row_, by_column_;  // Scratch space.
};

// Null unless the node calls a table.
const LookupTable* table_of(const Expr& node);

}  // namespace schedctl
