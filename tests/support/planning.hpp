#pragma once

#include <string>

#include "case/case.hpp"
#include "plan/money.hpp"

namespace schedctl {

// dc/dt = d (1 - c) - c, with a dilution rate d of at most 3 per hour. It starts steady at c = 0.25, and
// has the products low, mid and high at 0.25, 0.5 and 0.6.
Case first_order_case(const std::vector<std::string>& overrides = {});

struct Solved {
  Plan plan;
  Accounts accounts;

  double profit() const { return accounts.profit(); }
  const Trajectory& trajectory() const { return plan.scenarios.front().trajectory; }
};

// Plans with the case's method, and fails the test unless the plan passes the check and earns what the
// optimiser counted on.
Solved solve_checked(const Case& input);

// What planning the case throws.
std::string planning_error(const Case& input);

}  // namespace schedctl
