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

// By step, over all lines.
Vector amounts_made(const Trajectory& trajectory, int product);

// The layout's values at grid time k of the scenario, with the inputs and signals of the step that starts
// there; at the last time, with those of the step that ends there.
Vector point_at_row(const Problem& input, const Scenario& scenario, int k);

}  // namespace schedctl
