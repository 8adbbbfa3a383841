#pragma once

#include "methods/drto_milp/problem.hpp"

namespace schedctl {

struct SearchStart {
  const Plan* previous = nullptr;  // The plan now running.
  const Plan* nominal = nullptr;   // For a scenario tree: a plan for the factors' expected values.
};

// Solves the programme to the settings' gap, or as far as their effort allows.
SolveResult search_problem(const DrtoTask& task, const DrtoProblem& problem, SearchStart start = {},
                           int jobs = 1);

}  // namespace schedctl
