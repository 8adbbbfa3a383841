// The plant near a known path, as rows of a mixed-integer linear model.
//
// With x the states, u the inputs and a bar for the known path, each function of the plant is taken in step k
// as
//
//   f(x, u) = f(xbar, ubar) + J (x - xbar) + sum over inputs j of [f(xbar, ubar but for u_j) - f(xbar, ubar)]
//
// J is the Jacobian in the states at the step's middle. Each bracket is interpolated between a few values of
// u_j within its mode, which is exact for levels, for running(), and wherever f is linear in u_j.
#pragma once

#include <array>

#include "base/matrix.hpp"
#include "expr/tape.hpp"
#include "formulation/profile.hpp"
#include "formulation/switching_rows.hpp"
#include "search/sequencing/setting.hpp"
#include "solvers/result.hpp"

namespace schedctl {

// An affine expression, and the values that it can take.
struct Bounded {
  Linear value;
  Interval range{0, 0};

  void add(const Bounded& other, double weight);
};

class LinearPath {
 public:
  enum class Edge { start, end };

  // `reach` is how far a state may leave the path, as a share of its spread along it. It is not needed, and
  // ignored, where the plant is linear. Absent, the moves are fixed. The path must keep the plant's
  // equations.
  LinearPath(BoundedModel& milp, const LineInScenario& where, const Setting& setting, const Profile& path,
             std::optional<double> reach);

  // True if the states enter every function linearly.
  bool is_linear() const { return is_linear_; }
  const ModeTable& modes() const { return modes_; }
  // The expression must be a quality, a throughput or a limited output of the problem.
  Bounded at(const Expr& expression, int k, Edge edge) const;
  Bounded integral(const Expr& expression, int k) const;
  // The costs of running, of starts and of moves.
  const Linear& cost() const { return cost_; }
  Profile profile(const Solution& solution) const;

 private:
  struct Step {
    std::array<Vector, 3> values;       // Of each function on the path: at the start, the middle and the end.
    Matrix jacobian;                    // By function and state.
    std::vector<Bounded> input_effect;  // By function.
    std::vector<Bounded> inputs;
  };

  int index_of(const Expr& function) const;
  void list_functions();
  void add_step(int k);
  void add_input(int j, int k, const Vector& middle);
  void add_dynamics(int k);
  void limit_plant(int k);
  Interval state_room(int i, int k) const;
  Bounded value_of(int function, int k, Edge edge) const;

  BoundedModel& milp_;
  const LineInScenario& where_;
  const Setting& setting_;
  const Profile& path_;
  std::optional<double> reach_;
  std::vector<Expr> functions_;  // First each state's slope or next value, then the cost rate, then the rest.
  std::vector<std::pair<int, int>> partials_;  // Function and state.
  Tape values_, jacobian_;
  std::vector<bool> is_curved_in_;  // By input.
  bool is_linear_ = true;
  Vector spreads_;  // By state.
  std::vector<Step> steps_;
  std::vector<std::vector<Bounded>> offsets_;  // [grid time][state]: x - xbar.
  ModeTable modes_;
  Linear cost_;
};

}  // namespace schedctl
