// The keys of the explicit method, and the parts that each line's variables play in it.
#pragma once

#include "case/options.hpp"
#include "solvers/linear.hpp"

namespace schedctl::chain {

struct MovedInput {
  std::string name;
  int index = 0;
  Vector breakpoints;  // Its limits, and between them the places where the model's gain changes.
  double weight = 0, move_weight = 0, max_move = infinity;

  Interval range() const { return {breakpoints.front(), breakpoints.back()}; }
};

struct TrackedOutput {
  std::string name;
  Expr value;
  Limits limits;
  std::optional<double> weight;
};

// One line: the surrogate sets its flow, and the controller its other inputs.
struct Unit {
  int line = 0;
  std::string suffix;  // Of its maps' names; empty if it is the only line.
  std::vector<int> products;
  std::vector<int> states;  // Those that its qualities and throughput depend on.
  MovedInput flow;
  std::vector<MovedInput> inputs;
  std::vector<TrackedOutput> outputs;
  std::vector<Constraint> input_rows;  // Limits on outputs that are linear in [inputs; flow].
};

struct Settings {
  struct Scheduler {
    int period_steps = 60, periods = 3;
    double changeover_cost = 1e-3;
    std::optional<double> max_rate, max_demand_rate, safety_stock, max_stock;
  } scheduler;
  struct Surrogate {
    int steps = 6;  // Of the plant, in one of its own.
    int prediction_steps = 10;
    double setpoint_weight = 100, spec_weight = 10;
  } surrogate;
  struct Controller {
    int prediction_steps = 6, control_steps = 2, order = 1;
    std::optional<double> spec_weight;
  } controller;
  std::vector<Unit> units;
  double back_off = 0;
  int max_regions = 0;
  double max_seconds = 0;
};

std::vector<OptionSpec> explicit_options();

// Throws InputError for whatever the method cannot honour.
Settings read_settings(const Problem& input, const Options& options);
std::vector<Unit> read_units(const Problem& input);

}  // namespace schedctl::chain
