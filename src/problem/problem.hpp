// What a method is asked to plan: one plant, one market, their controllers and the rules. Everything is in
// the user's units, and lists keep the order of the file.
//
// Every Expr here has parameters folded in and `define`s and outputs written out. Its variables are
// numbered as Layout says: states, inputs, signals, uncertain factors.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "problem/controllers.hpp"
#include "problem/market.hpp"
#include "problem/plant.hpp"
#include "problem/signal.hpp"

namespace schedctl {

struct Node;

struct TimeGrid {
  std::string unit;
  double step = 1;
  int steps = 1;  // In one horizon.

  double at(int k) const { return k * step; }
};

struct Layout {
  int states = 0, inputs = 0, signals = 0, factors = 0;

  int input(int j) const { return states + j; }
  int signal(int s) const { return states + inputs + s; }
  int factor(int f) const { return states + inputs + signals + f; }
  int size() const { return states + inputs + signals + factors; }
};

enum class OnSpec { throughout, at_step_end };
enum class Finish { free, on_spec, periodic };

struct Rules {
  OnSpec on_spec = OnSpec::throughout;
  int min_run_steps = 1;
  std::optional<int> max_runs;
  int settling_steps = 0;  // Spent on specification, storing nothing, just before each run.
  Finish finish = Finish::free;
  std::vector<Interval>
      no_changeover;  // Times in which no change from one product to another may be under way.
  std::vector<std::vector<int>> exclusive;  // Inputs, of which at most one may leave its `idle` in a step.
};

// How plans follow one another in closed loop.
struct Replanning {
  int every_steps = 1;
  bool shrinking = false;  // Each plan keeps the horizon's end, and not its length.
};

struct Problem {
  TimeGrid time;
  Plant plant;
  std::vector<Signal> signals;
  std::vector<Product> products;
  std::vector<Line> lines;  // At least one.
  std::vector<Order> orders;
  Changeovers changeovers;
  std::optional<Expr> off_grade_price;  // Of what is made and not stored; over signals and factors.
  Uncertainty uncertain;
  std::vector<Cost> costs;
  std::vector<Controller> controllers;
  Rules rules;
  std::string method;  // Its other keys are read with read_options.
  Replanning replanning;
  // The resolved case file, with locations. Only the functions of case/document.hpp look inside.
  std::shared_ptr<const Node> document;

  Layout layout() const;
  // The name of each variable in the layout.
  std::vector<std::string> variable_names() const;
  Vector initial_state() const;
  Vector initial_inputs() const;
  Expr cost_rate() const;       // The sum of `costs`.
  Expr violation_rate() const;  // What broken soft limits cost per time unit.
  // Both, less what all output would earn as off-grade. Storing an amount forgoes that price.
  Expr net_cost_rate() const;
  bool has_switching() const;
  // True if the product has orders or a demand rate, and so is not sold as it is made.
  bool is_stocked(int product) const;
  Vector expected_factors() const;

  // The layout's values over step k, which counts from time 0: the given states and inputs, each
  // signal's mean over the step, and the factors. An empty span gives zeros, or expected factors.
  Vector point(int k, std::span<const double> states = {}, std::span<const double> inputs = {},
               std::span<const double> factors = {}) const;
};

// Of every recipe on every line.
void for_each_band(const Problem& input, const std::function<void(const Product&, const Band&)>& visit);

}  // namespace schedctl
