#pragma once

#include "solvers/model.hpp"

namespace schedctl {

// A Model as a nonlinear solver wants it: minimise f(z) subject to limits on g(z), where z, f and g are
// of order one, with sparse exact derivatives. This is the one place where the user's units are scaled.
// Functions return false where a value is not finite.
class ScaledProblem {
 public:
  struct Position {
    int row, column;
    auto operator<=>(const Position&) const = default;
  };

  explicit ScaledProblem(const Model& model);

  const std::vector<Position>& jacobian_positions() const { return jacobian_positions_; }
  const std::vector<Position>& hessian_positions() const { return hessian_positions_; }  // Lower triangle.

  void move_to(std::span<const double> z);
  const Vector& unscaled_point() const { return point_; }

  bool objective(double& f);
  bool rows(std::span<double> g);
  bool objective_gradient(std::span<double> gradient);
  bool jacobian(std::span<double> entries);
  // Of objective_factor * f + multipliers . g
  bool hessian(double objective_factor, std::span<const double> multipliers, std::span<double> entries);

  // The row or objective that last had no finite value or derivative; empty if none.
  const std::string& last_undefined() const { return last_undefined_; }

 private:
  // result[to] += factor * (the tapes' outputs, call after call)[from]
  struct Scatter {
    int from, to;
    double factor;
  };

  // Linear expressions, with all their terms in one array, which a processor reads ahead.
  class LinearList {
   public:
    void add(const Linear& expression);
    void evaluate(std::span<const double> point, Vector& values) const;

   private:
    Vector constants_;
    std::vector<Scatter> terms_;  // From a variable to an expression.
  };

  void lay_out_first_derivatives();
  void lay_out_hessian();
  // Rows are numbered as in the model, and the objective comes after them.
  int slot_of(Row row) const { return row.index < 0 ? count_of(model_.rows()) : row.index; }
  void note_undefined(int slot);
  bool update_values();
  bool update_first_derivatives();

  const Model& model_;
  Vector row_factors_;
  LinearList linear_parts_, argument_list_;  // By row and objective; and by call and argument.
  std::vector<Target> targets_;              // By call and output.
  std::vector<Position> jacobian_positions_, hessian_positions_;
  std::vector<Scatter> first_scatter_, hessian_scatter_;
  Vector linear_first_;  // Constant Jacobian entries, then the objective's constant gradient.

  Vector point_, arguments_, values_, first_, tape_outputs_;
  bool values_current_ = false, first_current_ = false;
  std::string last_undefined_;
};

}  // namespace schedctl
