// Nonlinear MPC on the plant's own equations, by backward Euler over each step (Dering 2023, eq. 5.9).
#pragma once

#include "control/control_system.hpp"
#include "plant/scales.hpp"
#include "solvers/expression_terms.hpp"

namespace schedctl {

// It starts each prediction from the measured state, holds the signals, and keeps the inputs' limits. With
// `keep_limits` it keeps those of states and outputs too or, where it cannot, passes them as little as it
// can.
class NmpcLaw : public ControlLaw {
 public:
  // A solved problem. The multipliers are those of
  //   cost / cost_scale + sum costates . (x[k] - x[k - 1] - h f(x[k], u)) / state scale
  // and of each input's and each kept variable's distance to its limits over its scale.
  struct Solved {
    std::vector<Vector> moves, at_min, at_max;  // [control step][its input]
    std::vector<Vector> states, costates;       // [prediction step][state]
    std::vector<Vector> kept, kept_prices;      // [prediction step][kept variable]; positive at a max.
  };

  // A state or output whose limits it keeps.
  struct Kept {
    std::string name;
    Expr value;
    Limits limits;
    double scale = 1;
  };

  // Throws InputError for what it cannot control.
  NmpcLaw(const Problem& design, const std::string& name, PredictiveController controller);

  int window() const override { return controller_.moving_window ? controller_.prediction_steps : 1; }
  Vector move(const ControlStep& now, Vector& memory) const override;
  // Throws if Ipopt finds no solution.
  Solved solve(const ControlStep& now) const;

  const PredictiveController& controller() const { return controller_; }
  const Scales& scales() const { return scales_; }
  double cost_scale() const { return cost_scale_; }
  // Over the layout, followed by the set points of the outputs.
  const Expr& tracking_cost() const { return tracking_cost_; }
  // By state: x - h f(x, u), which must equal the state a step before.
  const std::vector<Expr>& steps_back() const { return steps_back_; }
  const std::vector<Kept>& kept() const { return kept_; }
  // Among the controller's set points; -1 if the input has none.
  int setpoint_of_input(int own_input) const;

 private:
  struct Programme {
    Model model;
    std::vector<std::vector<Var>> moves, states;
    std::vector<Site> sites;  // By prediction step.
  };

  Programme programme(const ControlStep& now) const;
  std::vector<std::vector<Row>> keep_limits(Programme& problem, int step, bool is_elastic) const;

  Problem design_;
  std::string name_;
  PredictiveController controller_;
  Scales scales_;
  double cost_scale_ = 0;
  Expr tracking_cost_, square_ = pow(Expr::variable(0), 2);
  std::vector<Expr> steps_back_;
  std::vector<Kept> kept_;
  mutable ExpressionTerms terms_;
};

}  // namespace schedctl
