// What running a lone line costs at least, split into parts that small models can bound.
//
// Give the loop's state s a price vector w for each product. A stored step's burden is then
//   cost + w (s after - s before) - steady,
// where `steady` is the least that the rest can be, so no burden is negative. Summed over a run, the states
// cancel but for the two at its ends. A leg takes those, the costs of the steps between two runs, and a share
// of the burdens next to them. So a plan costs at least its stored steps' steady costs and its legs.
#pragma once

#include <compare>

#include "methods/drto_milp/model/problem.hpp"

namespace schedctl {

// The way from one run to the next. Either may be missing, at the plan's start or end.
struct Leg {
  int from = no_product, to = no_product;
  int gap = 0;
  // For a leg from the plan's start: the steps of the run under way that come before the gap.
  std::optional<int> opening;

  auto operator<=>(const Leg&) const = default;
};

struct LegCosts {
  Vector steady;               // By product.
  std::map<Leg, double> legs;  // Infinite where there is no way.
};

// Only then is a leg's cost the same at any time, and near what the leg really costs.
bool has_uniform_legs(const DrtoTask& task);

// By leaf, for the legs that each wants. Empty if the deadline passes or the solver fails.
std::vector<LegCosts> price_legs(const DrtoTask& task, const DrtoProblem& problem,
                                 const std::vector<std::set<Leg>>& wanted, int jobs);

}  // namespace schedctl
