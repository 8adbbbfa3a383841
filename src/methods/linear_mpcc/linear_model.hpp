// The linear model on which linear-mpcc plans.
#pragma once

#include "base/warning.hpp"
#include "plan/plan.hpp"

namespace schedctl {

struct LinearModel {
  Problem model;
  bool is_the_plant = false;
  std::map<std::string, Cell> details;  // How well a fitted model fits.
  Warnings warnings;
};

// Validates `method.model` and `method.fit`, as far as that is cheap.
void require_linear_model(const Problem& input);

// The plant if it is linear; otherwise the case with `method.model`, or a fitted model, as its plant.
LinearModel make_linear_model(const Problem& input);

}  // namespace schedctl
