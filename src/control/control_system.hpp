// The controllers of a case, as they run on a plant.
#pragma once

#include <memory>

#include "problem/problem.hpp"

namespace schedctl {

// What one controller sees at the start of a step.
struct ControlStep {
  int step = 0;                   // Counted from time 0.
  std::span<const double> state;  // As measured.
  Vector measured;                // The variable of each of its set points.
  std::vector<Vector> setpoints;  // Its own: for this step, then for the later ones in its window.
  Vector previous;                // Its inputs over the step just before.
  std::vector<Interval> limits;   // Of those inputs.
  bool clipped = false;           // An MPC then ignores the limits, and its move is cut to them.
};

class ControlLaw {
 public:
  virtual ~ControlLaw() = default;

  // The steps of set points that a move depends on.
  virtual int window() const { return 1; }
  // Its inputs for the step. `memory` is empty before the first move, and is brought up to date.
  virtual Vector move(const ControlStep& now, Vector& memory) const = 0;
};

class ControlSystem {
 public:
  struct Loop {
    std::shared_ptr<const ControlLaw> law;
    std::vector<int> inputs;
    int first_setpoint = 0, setpoint_count = 0;  // Within setpoints_of.
  };

  // The controllers take their models from `design`; a case with no controllers gives no loops. Throws
  // InputError for a controller that cannot work.
  explicit ControlSystem(const Problem& design);

  const std::vector<Loop>& loops() const { return loops_; }  // By controller.

  // Every input over step k; one without a controller keeps its value, as far as its limits allow.
  // `plant` is what the sensors read, and may differ from the design in its equations. `point` is
  // plant.point(k, measured state, inputs of the step before, factors). `setpoints` has the row of step k
  // and any later rows; the last is held. `memory` is Situation::controller_memory.
  Vector move(const Problem& plant, int k, std::span<const double> point, std::span<const Vector> setpoints,
              std::vector<Vector>& memory, bool clipped = false) const;

 private:
  std::vector<Loop> loops_;
};

// The value nearest `wanted` within `largest_move` of `previous`, and then within the limits.
double saturate(double wanted, double previous, double largest_move, Interval limits);

}  // namespace schedctl
