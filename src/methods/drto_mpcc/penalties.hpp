// What keeps the plant steady while it stores (eq. 5.21b, with distances in place of their squares).
#pragma once

#include "plan/plan.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

// A step pays  weight * |offset| * the share of its output that it stores.
struct StoringPenalty {
  std::string name;
  Expr offset;  // Over the layout at the step's end, then its set points, then the inputs of the step before.
  double weight = 0, scale = 1;
};

std::vector<StoringPenalty> storing_penalties(const Setting& setting, int product);

// Their sum in step k, if it stores all that it makes.
double penalty_in_step(const Setting& setting, const Trajectory& trajectory, int k, int product);

}  // namespace schedctl
