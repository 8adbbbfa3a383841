#pragma once

#include "market/preferences.hpp"
#include "plant/scales.hpp"
#include "search/sequencing/run_rules.hpp"

namespace schedctl {

// One planning task, with what every stage of the search needs to know of it. Steps count from the plan's
// start. What concerns products and runs speaks of the first line; `line` gives each line a setting of its
// own.
class Setting {
 public:
  Setting(const Problem& case_input, const Situation& situation, const Scales& case_scales,
          Preferences wishes = {});

  const Problem& input;
  const Situation& now;
  const Scales& scales;
  const Vector factors;
  const Preferences preferences;
  const RunRules rules;

  ~Setting();
  Setting(const Setting&) = delete;
  Setting& operator=(const Setting&) = delete;

  int lines() const { return count_of(input.lines); }
  // The task of one line alone, on the part of the plant that acts on it.
  const Setting& line(int l) const;
  // Whether a state or an input, numbered as in the layout, acts on the line's qualities or its throughput.
  bool acts_on_line(int variable) const { return acts_on_line_[variable]; }
  bool can_make(int product) const { return input.lines.front().recipes[product].has_value(); }
  // A product, sold as it is made, whose bands hold those of every other, and which no limit rations. It
  // takes whatever the line makes between runs, and so needs no place in a sequence. Or no_product.
  int filler() const { return filler_; }
  // By gap of the runs: 1 if the rules let the filler have it. It keeps the longest, if they limit its
  // runs.
  void find_filled_gaps(std::span<const Run> runs, std::vector<int>& is_filled) const;

  int steps() const { return now.steps; }
  int products() const { return count_of(input.products); }
  const Recipe& recipe(int product) const { return input.lines.front().recipes[product].value(); }
  // A typical step's money; the unit in which the search judges gains.
  double step_money() const { return scales.money_rate * input.time.step; }

  // The layout over a step, with zeros for states and inputs.
  const Vector& point(int k) const { return points_[k]; }
  Vector point(int k, const Vector& states, const Vector& inputs) const;
  Vector mean_point(int from, int to) const;
  // A smooth stand-in for a signal over time in steps; null for a constant signal.
  const std::shared_ptr<const Curve>& curve(int signal) const { return curves_[signal]; }
  // How many steps one element of a coarse mesh may span without blurring the signals.
  int coarse_steps() const { return coarse_steps_; }
  // The grid steps strictly inside the plan at which some order falls due, rising.
  const std::vector<int>& due_steps() const { return due_steps_; }

  const std::vector<int>& due_steps(int product) const { return own_due_steps_[product]; }
  // The first of those at or after the time, or else the plan's end.
  int next_due(int product, double time) const;

  // The worst excursion of a point from a product's bands, as a share of their width.
  double excursion(int product, const Vector& point) const;
  // True if the first step can be stored without the plant having to move first.
  bool can_start_with(int product) const;
  // False if some quality would have to jump between the two, so that a step must lie between their runs.
  bool can_follow_at_once(int before, int after) const { return can_follow_[before * products() + after]; }
  double changeover_cost(const Schedule& schedule) const;
  // The run rules, and the order of times.
  bool allows(const Schedule& schedule) const;
  // Drops the runs that the rules forbid, and settles the product to finish in.
  Schedule made_lawful(Schedule schedule) const;

 private:
  struct LineAlone;

  std::vector<std::unique_ptr<LineAlone>> lines_;  // Empty if there is only one.
  std::vector<bool> acts_on_line_, can_follow_;
  int filler_ = no_product;
  std::vector<Vector> points_;
  std::vector<std::shared_ptr<const Curve>> curves_;
  int coarse_steps_ = 1;
  std::vector<int> due_steps_;
  std::vector<std::vector<int>> own_due_steps_;  // By product.
};

}  // namespace schedctl
