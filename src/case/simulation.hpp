#pragma once

#include <map>
#include <string>

#include "case/signal.hpp"

namespace schedctl {

struct Simulation {
  int steps = 1;         // `duration`; by default one horizon.
  int replan_steps = 1;  // `replan_every`.
  bool shrinking = false;
  std::map<std::string, double> true_parameters;
  // By state index. A disturbance is added to the state's time derivative, unknown to the planner.
  std::map<int, Signal> disturbances;
  // By state index: the standard deviation of the error in each measurement.
  std::map<int, double> noise;
};

}  // namespace schedctl
