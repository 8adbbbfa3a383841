#pragma once

#include "methods/drto_milp/problem.hpp"

namespace schedctl {

// Solves the programme to the settings' gap, or as far as their effort allows. `previous` is the plan now
// running, or null.
SolveResult search_problem(const DrtoTask& task, const DrtoProblem& problem, const Plan* previous,
                           int jobs = 1);

}  // namespace schedctl
