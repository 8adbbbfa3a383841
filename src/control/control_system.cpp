#include "control/control_system.hpp"

#include <algorithm>

#include "case/document.hpp"
#include "control/mpc.hpp"
#include "control/nmpc.hpp"
#include "control/pi.hpp"

namespace schedctl {
namespace {

std::shared_ptr<const ControlLaw> make_law(const Problem& design, const Controller& controller) {
  if (const auto* pi = std::get_if<PiController>(&controller.law))
    return std::make_shared<PiLaw>(design, *pi);
  const auto& predictive = std::get<PredictiveController>(controller.law);
  if (predictive.nonlinear) return std::make_shared<NmpcLaw>(design, controller.name, predictive);
  return std::make_shared<MpcLaw>(design, controller.name, predictive);
}

}  // namespace

double saturate(double wanted, double previous, double largest_move, Interval limits) {
  const double reached = std::clamp(wanted, previous - largest_move, previous + largest_move);
  return std::min(std::max(reached, limits.low), limits.high);
}

ControlSystem::ControlSystem(const Problem& design) {
  int setpoints = 0;
  for (const Controller& controller : design.controllers) {
    loops_.push_back({make_law(design, controller), inputs_of(controller), setpoints,
                      count_of(setpoints_of({controller}))});
    setpoints += loops_.back().setpoint_count;
  }
}

Vector ControlSystem::move(const Problem& plant, int k, std::span<const double> point,
                           std::span<const Vector> setpoints, std::vector<Vector>& memory,
                           bool clipped) const {
  const Layout layout = plant.layout();
  const auto previous = point.subspan(layout.states, layout.inputs);
  const std::vector<Setpoint> sensors = setpoints_of(plant.controllers);
  std::vector<Interval> limits;
  Vector inputs;
  for (const int j : indices(layout.inputs)) {
    limits.push_back(plant.plant.inputs[j].limits.at(point));
    inputs.push_back(saturate(previous[j], previous[j], 0, limits[j]));
  }
  memory.resize(loops_.size());
  for (const int c : indices(loops_)) {
    const Loop& loop = loops_[c];
    ControlStep now{.step = k, .state = point.first(layout.states), .clipped = clipped};
    for (const int s : indices(loop.setpoint_count))
      now.measured.push_back(evaluate(sensors[loop.first_setpoint + s].value, point));
    for (const int ahead : indices(loop.law->window())) {
      const auto first = setpoints[std::min(ahead, count_of(setpoints) - 1)].begin() + loop.first_setpoint;
      now.setpoints.emplace_back(first, first + loop.setpoint_count);
    }
    for (const int j : loop.inputs) {
      now.previous.push_back(previous[j]);
      now.limits.push_back(limits[j]);
    }
    const Vector moved = loop.law->move(now, memory[c]);
    for (const int j : indices(moved)) inputs[loop.inputs[j]] = moved[j];
  }
  return inputs;
}

}  // namespace schedctl
