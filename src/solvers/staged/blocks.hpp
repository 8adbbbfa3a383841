// A linear model split into blocks that only some linking variables tie together.
#pragma once

#include "solvers/staged/staged.hpp"

namespace schedctl {

// Each block has its own copy of the linking variables, and of the rows among them alone.
struct Block {
  StagedModel staged;
  std::vector<int> variables;  // What each of its variables is in the whole model.
};

// The blocks' objectives add up to the model's, so their bounds add up to a bound on it. The solution's row
// prices share out the linking variables' worth (Lagrangian decomposition); with those of the relaxation, the
// bound is at least as good as that. At the solution, each block's objective is an equal part of the whole.
std::vector<Block> split_into_blocks(const StagedModel& staged, const std::vector<bool>& linking,
                                     const Solution& priced);

}  // namespace schedctl
