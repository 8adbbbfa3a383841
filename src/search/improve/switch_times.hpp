// Local search on the times at which inputs switch, for plants that a linearisation follows poorly.
#pragma once

#include "search/pattern/realize.hpp"

namespace schedctl {

// Moves one switch by a step, or swaps the two steps at it, solves the NLP, and keeps each change that gains.
// It goes on until none does, or the work that `effort` allows is done. Returns the pattern and its path, if
// any change did.
std::optional<std::pair<GridPattern, Profile>> shift_switches(const Setting& setting, GridPattern pattern,
                                                              Draft draft, const PhaseOptions& options,
                                                              int effort, const Deadline& deadline);

}  // namespace schedctl
