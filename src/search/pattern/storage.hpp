#pragma once

#include "search/sequencing/setting.hpp"

namespace schedctl {

// The product stored in each step, from step `from` of the trajectory on.
std::vector<int> pattern_of(const Trajectory& trajectory, int from = 0);

// Takes the product's name off steps in which nothing is stored, as far as the run rules allow.
void clear_empty_steps(const Setting& setting, Trajectory& trajectory);

}  // namespace schedctl
