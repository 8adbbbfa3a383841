// A controller's move as mixed-integer linear constraints.
#pragma once

#include "control/control_system.hpp"
#include "formulation/bounded_model.hpp"

namespace schedctl {

// ControlStep, for a step of a plan.
struct EmbeddedStep {
  struct Actuator {
    std::string name;
    Linear previous;
    Interval limits;
    double largest_move, scale;
  };
  int step = 0, scenario = -1;
  std::vector<Linear> measured;
  std::vector<std::vector<Linear>> setpoints;
  std::vector<Actuator> inputs;
  bool clipped = false;
};

// What law.move does with numbers. The law is an MPC or a PI loop. For an MPC, the caller defines the new
// memory, which mostly repeats the plant's own states.
std::vector<Linear> embed_move(BoundedModel& milp, const ControlLaw& law, const EmbeddedStep& now,
                               std::vector<Linear>& memory);

}  // namespace schedctl
