// How nearly the limits of states and outputs can be kept, where they cannot be kept.
#pragma once

#include "base/deadline.hpp"
#include "plan/plan.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

inline constexpr double least_breach_share = 1e-5;  // Of a variable's scale; less is the solver's noise.

struct BrokenLimit {
  std::string name, key;  // The key is as plant.states.T.min.
  bool is_upper = false;
  Vector limits, distances;  // By step; the distance is 0 where the limit is kept.
};

struct LeastBreaches {
  std::vector<BrokenLimit> broken;
  std::optional<Trajectory> path;  // Empty if the solver failed.
};

// Minimises the sum of the distances past the limits, with the inputs free and nothing to make. The search is
// local. `modes` are as in GridPattern.
LeastBreaches least_breaches(const Setting& setting, const Deadline& deadline,
                             std::vector<std::vector<int>> modes = {});

// A line for each state that starts outside a limit which must hold throughout.
std::vector<std::string> breaches_at_start(const Problem& input, const Situation& now);

}  // namespace schedctl
