#pragma once

#include "base/deadline.hpp"
#include "problem/situation.hpp"

namespace schedctl {

// By product: the shortest time found, counted from now, to bring the plant to where it can hold the
// product on specification. Empty where a local search found no way.
std::vector<std::optional<double>> earliest_times(const Problem& input, const Situation& now,
                                                  const Budget& budget);

// Whether dynamic programming finds a path that stores the product. A batch passes through bands in which no
// steady state lies.
bool is_made_in_passing(const Problem& input, const Situation& now, int product, const Deadline& deadline);

}  // namespace schedctl
