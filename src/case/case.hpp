// A validated case file: the problem that a method sees, and what only the studies and the results need.
#pragma once

#include "base/warning.hpp"
#include "problem/problem.hpp"

namespace schedctl {

// How the simulated plant departs from the problem.
struct Simulation {
  int steps = 1;  // `duration`; by default one horizon.
  std::map<std::string, double> true_parameters;
  // What has a sensor, counting the states and then the outputs. Empty: every state, with no estimator.
  std::vector<int> measured;
  // By the same number: the standard deviation of the error in each measurement.
  std::map<int, double> noise;
};

struct Case : Problem {
  std::string name, description;
  Simulation simulation;
  Warnings warnings;  // From reading its data files.
};

}  // namespace schedctl
