#pragma once

#include <cmath>

#include "plan/check.hpp"

namespace schedctl {

// Where a state may end that must return to `home`. Inputs with levels can seldom bring it back exactly, so a
// programme gets half the room that the check allows.
inline Interval finish_window(double home) {
  const double room = step_tolerance / 2 * std::abs(home);
  return {home - room, home + room};
}

}  // namespace schedctl
