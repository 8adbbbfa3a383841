// What a trajectory stores, run by run and product by product.
#pragma once

#include "plan/plan.hpp"

namespace schedctl {

// Steps in a row in which one line stores one product.
struct StoredRun {
  int line = 0, product = 0;
  int first = 0, steps = 0;  // Counted from the trajectory's start.
  double amount = 0;
};

// Line by line, in order of time.
std::vector<StoredRun> stored_runs(const Trajectory& trajectory);

// A run on a line whose last run was of another product.
struct ProductChange {
  int from = 0;
  StoredRun run;
  int since = 0;  // The step after that last run, or 0 if it ended before the trajectory.
};

std::vector<ProductChange> changeovers_in(const Situation& now, const Trajectory& trajectory);

// Steps in a row in which an input that has an `idle` is running, or is idle.
struct Spell {
  int input = 0;
  bool is_running = false;
  int first = 0,
      steps = 0;  // The spell that the input is in at the trajectory's start has a negative `first`.
};

// Input by input, in order of time.
std::vector<Spell> spells_in(const Problem& input, const Situation& now, const Trajectory& trajectory);

// By step, over all lines.
Vector amounts_made(const Trajectory& trajectory, int product);

// From the case's step `first_step` on.
Trajectory steps_from(Trajectory trajectory, int first_step, int most_steps);

// The layout's values at grid time k of the scenario, with the inputs and signals of the step that starts
// there; at the last time, with those of the step that ends there.
Vector point_at_row(const Problem& input, const Scenario& scenario, int k);

}  // namespace schedctl
