// The searches over the whole programme. Each returns the best plan that it has found, and the least bound
// that it has proven.
#pragma once

#include "methods/drto_milp/search/following.hpp"

namespace schedctl {

// No search returns less than these.
struct SearchStart {
  std::optional<FollowedStart> running;  // In a replan.
  std::optional<FollowedStart> nominal;  // In a scenario tree: the plan for the factors' expected values.
};

// Either plan may be null.
SearchStart start_from(const DrtoTask& task, const DrtoProblem& problem, const Plan* running,
                       const Plan* nominal = nullptr);

// A local search near the running plan alone. It proves no bound.
SolveResult search_near(const DrtoTask& task, const DrtoProblem& problem, const SearchStart& start);

// Solves the programme to the settings' gap, or as far as their effort allows.
SolveResult search_problem(const DrtoTask& task, const DrtoProblem& problem, const SearchStart& start = {},
                           int jobs = 1);

}  // namespace schedctl
