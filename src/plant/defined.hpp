#pragma once

#include "problem/problem.hpp"

namespace schedctl {

// Rejects an equation, output or cost that has no finite value in the initial state, under any step's
// signals, naming the values.
void require_defined_at_start(const Problem& input);

}  // namespace schedctl
