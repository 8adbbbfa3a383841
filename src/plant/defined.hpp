#pragma once

#include "base/warning.hpp"
#include "problem/situation.hpp"

namespace schedctl {

// Rejects an equation, output or cost that has no finite value in the initial state, under any step's
// signals, naming the values.
void require_defined_at_start(const Problem& input);

// An empty tank may read a little under 0. A state that lies past a limit, where an equation in it has no
// value, is put on that limit.
void move_into_domain(const Problem& input, Situation& now, Warnings& warnings);

}  // namespace schedctl
