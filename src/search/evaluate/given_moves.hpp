// What is best stored along a path whose moves are given.
#pragma once

#include "base/deadline.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

using ProductsByStep = std::vector<std::vector<int>>;  // [line][step]

// Fills in what the scenario stores. It maximises the market's profit, less the cost of changeovers, over
// the products that are on specification in each step and their amounts, subject to the run rules. Firm
// orders and min_amounts are met as far as they can be.
//
// With `runs`, only the amounts are chosen. Returns the steps of those that had to store nothing.
int choose_storage(const Setting& setting, const ProductsByStep* runs, Scenario& scenario,
                   const Deadline& deadline);

}  // namespace schedctl
