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

// Limits that may be broken. The variable's own `limits` are then absent.
struct SoftLimits {
  Limits limits;
  double cost = 0;  // Per unit beyond them, and time unit.
};

struct State {
  std::string name, unit;
  double initial = 0;
  Limits limits;
  std::optional<double> nominal;
  Expr slope;  // The time derivative.
  // If given, the slope is 0 and the state jumps at each step's end to this, worked out at the step's start.
  std::optional<Expr> next;
  std::optional<SoftLimits> soft;
};

// How an input switches. In each step it is in one mode: at one of its levels, or else idle or running.
struct Switching {
  Vector levels;  // Rising, with `idle` among them; empty if it runs between limits.
  std::optional<double> idle;
  Limits running;  // The `min` and `max` of the case.
  std::optional<double> start_cost;
  int min_on_steps = 1, min_off_steps = 1;
  int initial_steps = std::numeric_limits<int>::max() / 2;  // Of the spell that it is in at time 0.

  int mode_count() const { return levels.empty() ? 2 : count_of(levels); }
  // The values of a mode. They cross where limits that vary leave the input no way to run.
  Interval mode_range(int mode, std::span<const double> point) const;
  int nearest_mode(double value, std::span<const double> point) const;
  // -1 if it has no `idle`.
  int idle_mode() const;
  bool is_idle(double value) const { return idle && compute(Op::running, value, *idle) == 0; }
};

struct Input {
  std::string name, unit;
  double initial = 0;
  Limits limits;  // Of an input that switches, these span all its modes.
  std::optional<Switching> switching;
  std::optional<double> nominal;
  double max_rate = infinity;  // Per time unit.
};

// An algebraic is an output too, whose value is an implicit function; see expr/implicit.hpp.
struct Output {
  std::string name, unit;
  Expr value;
  Limits limits;
  std::optional<SoftLimits> soft;
  std::optional<double> nominal;
  bool is_algebraic = false;

  const char* section() const { return is_algebraic ? "algebraics" : "outputs"; }  // Of `plant`.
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
  std::vector<Output> outputs;  // The algebraics first.
  std::vector<std::shared_ptr<const Function>> tables;
  // By state: added to its time derivative in a simulation, and unknown to every plan.
  std::map<int, Signal> disturbances;
  std::optional<SteadyPoint> start_at;  // Empty once ready_to_plan has set the initial values.
};

}  // namespace schedctl
