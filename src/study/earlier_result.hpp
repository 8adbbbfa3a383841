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
  Plan plan;  // With its likeliest scenario first. A model's states may be other than the plant's.
  std::vector<Scenario> paths;  // The same scenarios, in the plant's states.
  Accounts accounts;            // Of the likeliest.
  bool is_record = false;       // Of a simulated run or of given moves, and not a plan.
  bool knows_factors = false;   // Its factors are those that came true, and not just the expected ones.
};

// Throws Failure, naming what differs, unless the case has the same variables, lines, controllers and clock.
void require_same_plant(const EarlierResult& earlier, const Case& input);

// The situation at a grid step of the earlier result, for a plan of `input`. Throws Failure if it has none.
Situation situation_at(const EarlierResult& earlier, const Case& input, int step, Warnings& warnings);

// The earlier plan as Planner::plan takes it, with the products of `input`.
Plan as_previous(const EarlierResult& earlier, const Case& input);

// With the products and factors of `to`. A product that the line can no longer make is not stored.
Scenario renumbered(Scenario scenario, const Case& from, const Case& to);

}  // namespace schedctl
