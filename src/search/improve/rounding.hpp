// Modes for the inputs that switch, from a path on which they were free to take any value between their
// modes.
#pragma once

#include "formulation/profile.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

// Sum-up rounding: each step takes the mode that keeps the input's integral nearest to the relaxed one, among
// those that the shortest spells, the limits and rules.exclusive allow. The result is as GridPattern::modes.
std::vector<std::vector<int>> round_modes(const Setting& setting, const Profile& relaxed);

}  // namespace schedctl
