// An extended Kalman filter on the case's own equations, for a plant with sensors on only some variables.
//
// It estimates z = [x; d]: the states, and an offset in the time derivative of each state that a sensor
// reads.
//
//   x+ = F(x, u, d) + w,    d+ = d + v,    y = h(x, u) + e
//
// F is one step of the plant. The deviation of e is `simulation.noise`, and those of w and v are in
// proportion to it, so the filter has no tuning of its own.
#pragma once

#include "base/matrix.hpp"
#include "case/case.hpp"
#include "plant/integrator.hpp"
#include "problem/situation.hpp"

namespace schedctl {

// Each state and then each output, as Simulation::measured numbers them.
std::vector<Expr> readable_variables(const Problem& input);

// Names the states that simulation.measured cannot reveal; empty if there are none.
std::optional<Warning> unobservable_warning(const Case& input);

class StateEstimator {
 public:
  StateEstimator(const Case& model, const Vector& state_sizes);

  // `before` holds the estimate at a step's start. `after` has the step's inputs, and gets the new states and
  // drift. `readings` are from the step's end, by readable variable; only the measured ones are looked at.
  void update(const Situation& before, const Vector& readings, Situation& after);

 private:
  struct Sensor {
    int variable;
    Expr value;
    double variance;
  };

  void predict(Vector& point, const Vector& drift);
  void correct(const Sensor& sensor, double reading, Vector& point, Vector& drift);

  const Case& model_;
  Integrator integrator_;
  std::vector<Sensor> sensors_;
  std::vector<int> offset_states_;
  Vector deviations_;  // By state: the error of a sensor on it, or of one as good as those there are.
  Matrix covariance_;  // Of z; empty before the first step.
};

}  // namespace schedctl
