// What is best stored along a path whose moves are fixed. It maximises the market's profit, less the cost of
// changeovers, over the products that are on specification in each step and their amounts, subject to the run
// rules. Firm orders and min_amounts are met as far as they can be.
#pragma once

#include <functional>

#include "search/pattern/realize.hpp"

namespace schedctl {

struct StorageRequest {
  const ProductsByStep* products = nullptr;  // If given, the only one that each step may store.
  bool are_runs = false;                     // Each step then belongs to its run, even if it stores nothing.
  std::function<double(int product, int k)> penalty;  // For storing a step's whole output. It only steers.
  bool is_scored = true;  // If not, the result has no realization, and saves its check.
};

struct StorageResult {
  Realization realization;  // It has a plan if the scenario passes the check.
  int lost_steps = 0;       // Of given runs: those that cannot store.
  bool is_best = true;      // False if the search stopped early.
};

// Fills in what the scenario stores, and checks it. Throws IntegrationError.
StorageResult choose_storage(const Setting& setting, const StorageRequest& request, Scenario& scenario,
                             const Deadline& deadline);

// The plant's own path under the inputs, by step, with the best storage along it. The last inputs go on to
// the end.
Realization plan_from_moves(const Setting& setting, std::vector<Vector> inputs, const StorageRequest& request,
                            const Deadline& deadline);

}  // namespace schedctl
