#pragma once

#include <optional>
#include <string>
#include <variant>

#include "problem/plant.hpp"

namespace schedctl {

// A value that the plan sends to a controller; its result column is <name>_setpoint.
struct Setpoint {
  std::string name;  // Of the state, output or input.
  Expr value;        // That variable.
  Interval range;
};

struct PredictiveController {
  struct Tracked {
    Setpoint setpoint;
    double weight = 1;
  };
  struct Moved {
    int input = 0;
    double move_weight = 0;
    double weight = 0;  // On the distance from `setpoint`.
    std::optional<Setpoint> setpoint;
  };
  bool nonlinear = false;
  int prediction_steps = 1, control_steps = 1;
  std::vector<Tracked> outputs;
  std::vector<Moved> inputs;
  std::vector<int> states;  // Its part of the plant's model; empty means the whole.
  bool moving_window = false;
  bool keeps_limits = false;                // Those of states and outputs, besides the inputs'.
  std::optional<SteadyPoint> linearize_at;  // Absent: the initial state.
};

struct PiController {
  Setpoint setpoint;
  int input = 0;
  double gain = 0, integral_time = 1;
  bool anti_windup = true;
};

struct Controller {
  std::string name;
  std::variant<PredictiveController, PiController> law;
};

// Every set point of the controllers, in the order that trajectories hold them: controller by
// controller, outputs before inputs.
std::vector<Setpoint> setpoints_of(std::vector<Controller> controllers);
// The same in place, each with the key of its range.
std::vector<std::pair<std::string, Setpoint*>> setpoints_in(std::vector<Controller>& controllers);

// The inputs that it moves, by index.
std::vector<int> inputs_of(const Controller& controller);

}  // namespace schedctl
