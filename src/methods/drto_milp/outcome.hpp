// What a solved programme says, in the user's terms.
#pragma once

#include "methods/drto_milp/model/problem.hpp"
#include "solvers/result.hpp"

namespace schedctl {

// The scenarios and the objective.
Plan read_plan(const DrtoTask& task, const DrtoProblem& problem, const SolveResult& result);

// Eases each limit that the plan touches a little, and solves the linear programme again with the same
// integers.
std::vector<BindingLimit> price_limits(const DrtoTask& task, const DrtoProblem& problem,
                                       const Solution& solution, const Plan& plan);

// What an infeasible programme cannot meet, and by how much, from an elastic one.
std::vector<std::string> explain_infeasible(DrtoTask task);

}  // namespace schedctl
