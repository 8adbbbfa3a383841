// What the writers are given: a plan, or the record of a simulated run, that has passed its check.
#pragma once

#include "plan/assessment.hpp"

namespace schedctl {

struct Result {
  Case input;  // That of the trajectories: for a plan on an approximate model, the model.
  Plan plan;
  Standard standard = Standard::plan;
  Assessment assessment;
  double seconds = 0;

  const Scenario& likeliest() const { return plan.scenarios[assessment.likeliest]; }
  std::vector<std::string> warnings() const;
};

// For a plan that starts at time 0, whether or not it passes its check.
Result assessed_result(Case input, Plan plan, Standard standard);

// Checks a plan that starts at time 0. Throws std::runtime_error if it fails.
Result checked_result(Case input, Plan plan, Standard standard = Standard::plan);

// As the summary spells it.
std::string status_name(Status status);

// The first few, each on a line of its own.
std::string bullet_list(const std::vector<std::string>& items);

}  // namespace schedctl
