// The best schedules on the grid for one line's candidate sequences, found on the plant's own equations.
#pragma once

#include "search/boundaries.hpp"

namespace schedctl {

// Optimises each candidate's boundaries in continuous time, rounds the best of them to the grid, and moves
// their boundaries by whole steps. Returns coarse drafts, best first. `known` is a schedule that has been
// tried already.
std::vector<Draft> compare_sequences(const Setting& setting, const Groundwork& groundwork,
                                     std::vector<Draft> candidates, std::optional<Draft> known,
                                     BoundarySearch search, const Budget& budget);

// Stock that may leave at every step ties every element to the grid.
bool can_slide(const Setting& setting);

}  // namespace schedctl
