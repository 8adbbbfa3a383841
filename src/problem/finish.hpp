#pragma once

#include <algorithm>

#include "problem/situation.hpp"

namespace schedctl {

// The state that `finish: periodic` returns to. A rolling horizon returns to where it starts, or as near as
// the limits allow, since a measured start may lie outside them.
inline Vector home_state(const Problem& input, const Situation& now) {
  if (input.replanning.shrinking) return input.initial_state();
  const Vector last_step = input.point(now.first_step + now.steps - 1);
  Vector home = now.state;
  for (const int i : indices(home)) {
    const Interval limits = input.plant.states[i].limits.at(last_step);
    home[i] = std::max(limits.low, std::min(home[i], limits.high));
  }
  return home;
}

}  // namespace schedctl
