// The plant near a known path, as rows of a mixed-integer linear model.
//
// With x the states, u the inputs and a bar for the known path, each function of the plant is taken in step k
// as
//
//   f(x, u) = f(xbar, ubar) + J (x - xbar) + sum over inputs j of [f(xbar, ubar but for u_j) - f(xbar, ubar)]
//
// J is the Jacobian in the states at the step's middle. Each bracket is interpolated between a few values of
// u_j within its mode. Where the functions are separable, xbar is the plant's start, and need keep no
// equation. The model is then exact if each bracket is straight between corners, or its input has only
// levels.
#pragma once

#include <array>

#include "base/matrix.hpp"
#include "expr/corners.hpp"
#include "formulation/profile.hpp"
#include "formulation/switching_rows.hpp"
#include "search/improve/plant_form.hpp"
#include "search/pattern/storage_rows.hpp"
#include "solvers/result.hpp"

namespace schedctl {

// The functions of a plant that such a model needs, and their form.
struct PlantFunctions {
  explicit PlantFunctions(const Setting& setting);

  int index_of(const Expr& function) const;

  // The costs' convex corners in states or in several inputs, such as soft limits. Each is charged on the
  // step's mean values, which never overstates it.
  std::vector<SumOfMaxima::Term> maxima;
  std::vector<Expr> all;  // First each state's slope or next value, then the other costs, then the rest.
  PlantForm form;
  bool is_linear = false;                     // The model leaves out no plan, and understates no profit.
  std::vector<std::pair<int, int>> partials;  // Function and state.
  Tape values, jacobian;
  std::vector<bool> is_curved_in;  // By input.
};

class LinearPath {
 public:
  enum class Edge { start, mean, end };

  struct Options {
    // Separable functions need neither of these two. The radius is how far a state may leave the path, as a
    // share of its spread along it. Outside the window of steps, states and inputs stay on the path.
    double trust_radius = 0;
    Interval window;
    // If given, the model allows all that the check does on a plan whose states are no larger.
    std::optional<Vector> state_sizes;
  };

  LinearPath(BoundedModel& milp, const LineInScenario& where, const Setting& setting,
             const PlantFunctions& functions, Profile path, Options options);

  bool is_free(int k) const { return k >= window_.low && k < window_.high; }
  const ModeTable& modes() const { return modes_; }
  // The expression must be a quality, a throughput or a limited output of the problem.
  Bounded at(const Expr& expression, int k, Edge edge) const;
  Bounded integral(const Expr& expression, int k) const;
  // The costs of running, of starts and of moves.
  const Linear& cost() const { return cost_; }
  // By state: its largest magnitude in any solution. Empty if some range had to be cut off.
  std::optional<Vector> largest_states() const {
    return is_cut_off_ ? std::nullopt : std::optional(largest_);
  }
  Profile profile(const Solution& solution) const;

 private:
  struct Step {
    std::array<Vector, 3> values;       // Of each function on the path: at the start, the middle and the end.
    Matrix jacobian;                    // By function and state.
    std::vector<Bounded> input_effect;  // By function.
    std::vector<Bounded> inputs;
    std::vector<Bounded> mean_offsets, end_offsets;  // By state. The end is before any error of the step.
  };

  void add_step(int k);
  void hold_inputs(int k, const Vector& inputs);
  std::vector<Vector> pieces_of(int j, Interval range, Vector point) const;
  void add_input(int j, int k, const Vector& middle);
  void limit_move(int j, int k);
  void add_dynamics(int k);
  Interval state_room(int i, int k, Interval reach);
  Interval tolerated(Interval limits, Interval reach) const;
  void limit_outputs(int k);
  void charge_costs(int k);

  BoundedModel& milp_;
  LineInScenario where_;
  const Setting& setting_;
  const PlantFunctions& functions_;
  Profile path_;
  double trust_radius_;
  Interval window_;
  std::optional<Vector> sizes_;
  Vector spreads_, largest_;  // By state.
  Matrix generator_, flow_;   // Of the last step.
  bool is_cut_off_ = false;
  std::vector<Step> steps_;
  std::vector<std::vector<Bounded>> offsets_;  // [grid time][state]: x - xbar.
  ModeTable modes_;
  Linear cost_;
};

}  // namespace schedctl
