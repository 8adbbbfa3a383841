// The master problem of a logic-based Benders decomposition: the programme without its plant and controllers.
//
//   maximise  the market's profit - steady cost * stored steps - the costs of the arcs between runs,
//
// subject to the run rules, and to one unit of flow along the arcs (master_arcs.hpp). Those costs are lower
// bounds, so no plan earns more than its optimum. It is small, and its relaxation is nearly integer.
#pragma once

#include "methods/drto_milp/model/problem.hpp"

namespace schedctl {

// Its paths have runs and amounts, but no trajectory. Empty unless arcs bound the case's costs well.
std::optional<DrtoProblem> benders_master(const DrtoTask& task, const DrtoProblem& problem, int jobs);

}  // namespace schedctl
