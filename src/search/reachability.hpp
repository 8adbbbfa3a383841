#pragma once

#include <set>

#include "base/deadline.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

// By product: the shortest time found, counted from now, to bring the plant to where it can hold the
// product on specification. Empty where a local search found no way.
std::vector<std::optional<double>> earliest_times(const Setting& plant, const Budget& budget);

// The products that some path of dynamic programming stores. A batch passes through bands in which no steady
// state lies.
std::set<int> made_in_passing(const Setting& plant, const Deadline& deadline);

}  // namespace schedctl
