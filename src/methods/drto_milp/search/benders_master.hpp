// The programme without its plant and controllers: runs, orders, and the least cost of the legs between runs.
// It is small and nearly whole-numbered, and no plan earns more than its optimum.
#pragma once

#include "methods/drto_milp/model/problem.hpp"

namespace schedctl {

// Its paths have runs and amounts, but no trajectory. Empty unless legs bound the case's costs well.
std::optional<DrtoProblem> outline_of(const DrtoTask& task, const DrtoProblem& problem, int jobs);

}  // namespace schedctl
