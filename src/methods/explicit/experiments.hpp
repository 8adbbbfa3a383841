// Seeded tests on the simulated plant, from which the linear models are fitted.
#pragma once

#include <random>

#include "methods/explicit/regulator.hpp"
#include "plant/integrator.hpp"

namespace schedctl::chain {

// Whether the point lies within the line's bands for the product.
Phase phase_at(const Problem& input, const Unit& unit, int product, const Vector& point);

// Tests one line, at the signals of the first step. All throw NoPlanError if the plant cannot be integrated.
class TestRig {
 public:
  TestRig(const Problem& input, const Settings& settings, const Unit& unit, const Scales& scales,
          const Deadline& deadline);

  // The layout's values after each step, under random steps of the inputs over their whole ranges.
  std::vector<Vector> sweep();
  // The same, with every other step made near one of the operations.
  UnitModel identify_plant(const std::vector<Operation>& operations);
  // By phase: the response to random flows and set points under the product's controller, starting from each
  // operation in turn.
  std::vector<LagModel> identify_closed_loop(const std::vector<Operation>& operations, int which,
                                             const UnitModel& model, const parametric::Map& controller);

 private:
  double between(Interval range);
  double near(double centre, Interval range);
  void set_random_inputs(Vector& point, const Operation* around);
  Vector random_targets(const Operation& operation, const UnitModel& model);
  std::vector<Vector> random_steps(int steps, const std::vector<Operation>& operations);
  void advance(Vector& point);

  const Problem& input_;
  const Settings& settings_;
  const Unit& unit_;
  const Deadline& deadline_;
  Integrator integrator_;
  std::mt19937 random_{1};  // NOLINT: a fixed seed makes the maps repeatable.
};

}  // namespace schedctl::chain
