#pragma once

#include <cmath>

#include "plan/check.hpp"

namespace schedctl {

// Where a state may end that must return to `home`. Inputs that switch can seldom bring it back exactly, so
// they get half the room that the check allows. Continuous ones get none, as the optimiser would only spend
// it.
inline Interval finish_window(const Problem& input, double home) {
  const double room = input.has_switching() ? step_tolerance / 2 * std::abs(home) : 0;
  return {home - room, home + room};
}

}  // namespace schedctl
