#pragma once

#include <map>
#include <optional>
#include <string>

#include "expr/expr.hpp"
#include "problem/signal.hpp"

namespace schedctl {

// Limits are expressions over signals and factors; an absent one is an infinite constant.
struct Limits {
  Expr min = -infinity;
  Expr max = infinity;

  Interval at(std::span<const double> point) const { return {evaluate(min, point), evaluate(max, point)}; }
};

struct State {
  std::string name, unit;
  double initial = 0;
  Limits limits;
  std::optional<double> nominal;
  Expr slope;  // The time derivative.
  // If given, the slope is 0 and the state jumps at each step's end to this, worked out at the step's start.
  std::optional<Expr> next;
};

struct Input {
  std::string name, unit;
  double initial = 0;
  Limits limits;
  std::optional<double> nominal;
  double max_rate = infinity;  // Per time unit.
};

struct Output {
  std::string name, unit;
  Expr value;
  Limits limits;
};

// A steady state: that of a product, or of given inputs, or both.
struct SteadyPoint {
  std::optional<int> product;
  std::map<int, double> inputs;  // Held at these values, by index.
};

struct Plant {
  std::map<std::string, double> parameters;
  std::vector<State> states;
  std::vector<Input> inputs;
  std::vector<Output> outputs;
  // By state: added to its time derivative in a simulation, and unknown to every plan.
  std::map<int, Signal> disturbances;
  std::optional<SteadyPoint> start_at;  // Empty once ready_to_plan has set the initial values.
};

}  // namespace schedctl
