#pragma once

#include "control/control_system.hpp"

namespace schedctl {

// The velocity form, with e = set point - output:
//   demand = base + gain * (e - last e + step * e / integral_time),  input = saturate(demand).
// The base is the last input with anti-windup, and the last demand without. Before the first move the loop
// is taken to be at rest, with no error.
class PiLaw : public ControlLaw {
 public:
  enum Memory { last_error, last_demand };

  PiLaw(const Problem& design, const PiController& controller)
      : gain_(controller.gain),
        reset_(design.time.step / controller.integral_time),
        anti_windup_(controller.anti_windup),
        largest_move_(design.plant.inputs[controller.input].max_rate * design.time.step) {}

  bool anti_windup() const { return anti_windup_; }

  // For numbers, or for a model's affine expressions.
  template <class T>
  T demand(const T& error, const T& previous_input, std::vector<T>& memory) const {
    if (memory.empty()) memory = {T(), previous_input};
    const T base = anti_windup_ ? previous_input : memory[last_demand];
    memory = {error, base + gain_ * ((1 + reset_) * error - memory[last_error])};
    return memory[last_demand];
  }

  Vector move(const ControlStep& now, Vector& memory) const override {
    const double wanted = demand(now.setpoints[0][0] - now.measured[0], now.previous[0], memory);
    return {saturate(wanted, now.previous[0], largest_move_, now.limits[0])};
  }

 private:
  double gain_, reset_;
  bool anti_windup_;
  double largest_move_;
};

}  // namespace schedctl
