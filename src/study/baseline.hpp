// What following an earlier plan comes to in a new case.
#pragma once

#include "study/earlier_result.hpp"

namespace schedctl {

struct Baseline {
  std::vector<Scenario> scenarios;  // Past the earlier plan's end, its last moves are held.
  Accounts accounts;
  std::string fault;      // Empty if it is a feasible plan.
  int covered_steps = 0;  // Those before that end.
};

// The earlier plan's own scenarios that are still possible, for when there is no new plan to take them from.
std::vector<Scenario> open_outcomes(const EarlierResult& earlier, const Case& input, const Situation& now);

// In each of the outcomes, of which only the probability and the factors count, it follows the earlier plan's
// nearest branch. Empty if the plant cannot follow it.
std::optional<Baseline> baseline_from(const EarlierResult& earlier, const Case& input, const Situation& now,
                                      const std::vector<Scenario>& outcomes);

}  // namespace schedctl
