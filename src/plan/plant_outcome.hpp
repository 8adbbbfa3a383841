// What a plan made on an approximate model is worth on the true plant.
#pragma once

#include <memory>

#include "plan/plan.hpp"

namespace schedctl {

// Means over the plan's scenarios, each followed to its end with no replanning.
struct PlantOutcome {
  std::shared_ptr<const Problem> plant;
  std::optional<double> profit;  // Absent if the plant's equations failed along the way.
  Vector produced;               // By product.
  std::vector<std::string> warnings;
};

// `promised` is the plan's profit on its model.
PlantOutcome run_on_plant(const Problem& plant, const Plan& plan, double promised);

}  // namespace schedctl
