// A result that a new plan goes on from, or is compared with. The case may have changed since.
#pragma once

#include "base/warning.hpp"
#include "case/case.hpp"
#include "market/accounts.hpp"
#include "plan/plan.hpp"

namespace schedctl {

struct EarlierResult {
  std::string folder;
  Case input;
  Case design;  // From which its controllers took their models.
  Situation start;
  Plan plan;          // With its likeliest scenario alone. A model's states may be other than the plant's.
  Scenario path;      // The same in the plant's states.
  Accounts accounts;  // Of that scenario.
  bool knows_factors = false;  // Its factors are those that came true, and not just the expected ones.
};

// Throws Failure, naming what differs, unless the case has the same variables, lines, controllers and clock.
void require_same_plant(const EarlierResult& earlier, const Case& input);

// The situation at a grid step of the earlier result, for a plan of `input`. Throws Failure if it has none.
Situation situation_at(const EarlierResult& earlier, const Case& input, int step, Warnings& warnings);

// The earlier plan as Planner::plan takes it, with the products of `input`.
Plan as_previous(const EarlierResult& earlier, const Case& input);

// What following the earlier plan from `now` comes to in the new case. Past its end, its last moves are held.
struct Baseline {
  Scenario scenario;
  Accounts accounts;
  std::string fault;  // Empty if it is a feasible plan.
};

// Empty if the plant cannot follow it.
std::optional<Baseline> baseline_from(const EarlierResult& earlier, const Case& input, const Situation& now);

}  // namespace schedctl
