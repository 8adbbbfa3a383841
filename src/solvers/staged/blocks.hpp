// Lagrangian decomposition of a model whose blocks b are tied together only by linking variables y:
//
//   max  g'y + sum_b c_b'x_b   subject to   A_b x_b + B_b y <= a_b  for each b.
//
// Each block gets a copy y_b of y, and an objective  g_b'y_b + c_b'x_b.  If the g_b add up to g, every
// solution of the whole is one of each block, and the blocks' objectives add up to its own. So the sum of
// their bounds is a bound.
#pragma once

#include "solvers/staged/staged.hpp"

namespace schedctl {

// Each block has its own copy of the linking variables, and of the rows among them alone.
struct Block {
  StagedModel staged;
  std::vector<int> variables;  // What each of its variables is in the whole model.
};

// With the row multipliers m of `dual`,  g_b = B_b'm_b  plus an equal share of what is left of g. Constants
// make each block's objective an equal part of the whole at the values of `dual`, so that a relative gap
// means the same in each.
std::vector<Block> split_into_blocks(const StagedModel& staged, const std::vector<bool>& linking,
                                     const Solution& dual);

}  // namespace schedctl
