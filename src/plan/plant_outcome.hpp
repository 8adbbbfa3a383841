// What a plan made on an approximate model is worth on the true plant.
#pragma once

#include <memory>

#include "base/warning.hpp"
#include "plan/plan.hpp"

namespace schedctl {

// Means over the plan's scenarios, each followed to its end with no replanning.
struct PlantOutcome {
  std::shared_ptr<const Problem> plant;
  std::optional<double> profit;  // Absent if the plant's equations failed along the way.
  Vector produced;               // By product.
  Warnings warnings;
};

// `promised` is the plan's profit on its model. The plant starts at time 0, unless `start` is given.
PlantOutcome run_on_plant(const Problem& plant, const Plan& plan, double promised,
                          const Situation* start = nullptr);

struct FollowedPlan {
  Scenario record;
  int off_spec_steps = 0;
};

// The undisturbed plant under one scenario of a plan, with no replanning. Throws IntegrationError.
FollowedPlan follow_to_end(const Problem& plant, const Situation& start, const Scenario& plan);

}  // namespace schedctl
