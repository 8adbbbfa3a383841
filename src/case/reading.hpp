// The steps from a conformed document to a Case. Each notes its mistakes and reads on.
#pragma once

#include "case/case.hpp"
#include "case/scope.hpp"

namespace schedctl {

struct Reading {
  Field root;
  Scope& scope;
  Mistakes& mistakes;
  Case& result;

  // The position of the product that the field names.
  int product_index(const Field& field) const;
};

// Before any other expression over the plant is read.
void solve_algebraics(const Reading& reading);

// In this order: each may use what those before it have read.
void read_plant(const Reading& reading);
void read_signals(const Reading& reading);
void read_uncertainty(const Reading& reading);
void read_market(const Reading& reading);
void read_controllers(const Reading& reading);
void read_switching(const Reading& reading);
void read_changeovers(const Reading& reading);
void read_simulation(const Reading& reading);

// These two look at every step, so they need a whole case whose signals cover the horizon.
// Widens each input's limits to its idle value. `is_asked_if_running` is by input.
void span_idle_values(Case& input, const std::vector<bool>& is_asked_if_running);
void check_stock_keys(const Case& input);

Signal read_signal(const Field& field);
SteadyPoint read_steady_point(const Reading& reading, const Field& field);
// From the keys `min` and `max`, which must not cross.
Interval read_interval(const Field& field);

struct Levels {
  Vector values, probabilities;
};

// The key `probabilities`, or equal ones, for the key `levels`.
Vector read_probabilities(const Field& field);
// The three levels of the keys `normal` and `spread`.
Levels read_normal_levels(const Field& field);

}  // namespace schedctl
