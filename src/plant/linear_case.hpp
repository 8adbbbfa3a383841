// A case with a linear plant in place of its own.
#pragma once

#include "expr/corners.hpp"
#include "plant/linearisation.hpp"

namespace schedctl {

// The maxima of linear pieces in a cost or a throughput, which a linear case keeps. Any other is in `rest`.
SumOfMaxima linear_maxima(const Expr& expression, const Layout& layout, bool may_use_states = true);

// An input that is not running has its idle value, so any expression in running(u) can be written as
//   all_running + sum over the inputs j of (1 - running(u_j)) while_idle[j].
struct RunningSplit {
  Expr all_running;
  std::map<int, Expr> while_idle;  // By input.
  bool is_exact = true;            // No while_idle depends on a state, or on another input.
};

RunningSplit split_by_running(const Expr& expression, const Layout& layout);

// What is shifted by a constant, to be exact at the present states and inputs.
enum class Anchor { outputs, everything };

// Linearises the equations, outputs, throughputs and costs at a point. The document stays that of `input`.
Problem linear_case(const Problem& input, const SteadyState& at, const SteadyState& present, Anchor anchor);

// Linearises them at states and inputs that may differ from step to step. Those are further factors, after
// the case's own.
Problem stepwise_linear_case(Problem input);

// The self-contained text of a linear_case; empty if nothing had to be linearised.
std::optional<std::string> linear_case_text(const Problem& input, const Problem& linear);

}  // namespace schedctl
