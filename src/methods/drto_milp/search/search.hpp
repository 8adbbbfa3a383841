// The searches over the whole programme. Each returns the best plan that it has found, and the least bound
// that it has proven.
#pragma once

#include "methods/drto_milp/model/problem.hpp"

namespace schedctl {

struct SearchStart {
  const Plan* previous = nullptr;  // The plan now running.
  std::optional<Plan> nominal;     // For a scenario tree: a plan for the factors' expected values.
  StagedResult so_far;             // Of a search before the programme was tightened.
};

// The deadline, gap and effort of one plan.
StagedOptions search_limits(const DrtoTask& task, bool is_replan);

// Tries the best patterns of the Benders master, with half of the effort. Finds nothing if the case has no
// master.
StagedResult search_by_benders(const DrtoTask& task, const DrtoProblem& problem, bool is_replan, int jobs);

// Solves the programme to the settings' gap, or as far as their effort allows.
SolveResult search_problem(const DrtoTask& task, const DrtoProblem& problem, const SearchStart& start = {},
                           int jobs = 1);

}  // namespace schedctl
