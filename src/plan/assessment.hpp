// The check and the money of a whole plan, over all its scenarios.
#pragma once

#include "base/warning.hpp"
#include "plan/money.hpp"
#include "plan/plant_outcome.hpp"

namespace schedctl {

struct Assessment {
  std::vector<std::string> faults;  // The rest is filled in only if there are none.
  Warnings warnings;
  std::vector<Accounts> scenarios;
  Accounts expected;
  int likeliest = 0;
  double worst_step_error = 0, worst_band_excursion = 0;
  double time_outside_limits = 0;
  std::optional<PlantOutcome> on_plant;  // For a plan on an approximate model.
};

// The distance from the objective to the bound, as a share of the objective; empty without a bound.
std::optional<double> gap_of(const Plan& plan);

// What a checked plan would earn if it ended after that many steps.
double profit_of_first_steps(const Problem& input, Situation now, Plan plan, int steps);

// For a plan with an approximation, `input` is its model and `plant` the true case, which starts in
// `plant_now` or else at time 0.
Assessment assess_plan(const Problem& input, const Situation& now, const Plan& plan,
                       Standard standard = Standard::plan, const Problem* plant = nullptr,
                       const Situation* plant_now = nullptr);

}  // namespace schedctl
