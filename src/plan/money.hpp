// What a trajectory earns, as the expectation over the case's orders.
#pragma once

#include "market/accounts.hpp"
#include "plan/check.hpp"

namespace schedctl {

double changeover_costs(const Problem& input, const Situation& now, const Trajectory& trajectory);

// Prices, demand rates and orders are also averaged over the `open_factors`, whatever values the scenario
// gives those.
Accounts count_money(const Problem& input, const Situation& now, const Scenario& scenario,
                     const CheckReport& replay, const std::vector<int>& open_factors = {});

}  // namespace schedctl
