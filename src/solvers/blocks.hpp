// A linear model split into blocks that only some linking variables tie together.
#pragma once

#include "solvers/result.hpp"

namespace schedctl {

// Each block has its own copy of the linking variables, and of the rows among them alone.
struct Block {
  Model model;
  std::vector<int> variables;  // What each of its variables is in the whole model.
};

// The blocks' objectives add up to the model's, so their bounds add up to a bound on it. The prices of the
// `relaxed` solution share out the linking variables' worth, which makes that bound at least as good as the
// relaxation's (Lagrangian decomposition). Each block's objective there is an equal part of the whole.
std::vector<Block> split_into_blocks(const Model& model, const std::vector<bool>& linking,
                                     const Solution& relaxed);

}  // namespace schedctl
