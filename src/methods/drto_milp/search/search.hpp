// The searches over the whole programme. Each returns the best plan that it has found, and the least bound
// that it has proven.
#pragma once

#include "methods/drto_milp/search/following.hpp"

namespace schedctl {

struct SearchRequest {
  double effort = 0;
  // The plan now running in a closed loop, and any for an earlier form of the programme. The search never
  // returns less than their set points earn.
  std::vector<const Plan*> earlier;
  double share_for_bound = 1;  // Of the effort that finding a plan leaves.
  // Is asked once there is a plan. If the programme must change because of it, a bound would be of no use.
  std::function<bool(const SolveResult&)> calls_for_change;
  int jobs = 1;
  const char* title = "best objective so far";  // In messages of progress.
};

// A plan from time 0 that merely has a baseline is none.
bool is_replan(const Situation& now, const Plan* running);

// With the settings' effort for a first plan, or for a replan if a plan is running. A tree gets more.
SearchRequest usual_request(const DrtoTask& task, const Plan* running = nullptr);

enum class RunEndsMay { move, stay };

// A local search near that plan alone, with a replan's effort. It proves no bound.
SolveResult search_near(const DrtoTask& task, const DrtoProblem& problem, const Plan& plan, RunEndsMay ends);

// Solves the programme to the settings' gap, or as far as the effort allows.
SolveResult search_problem(const DrtoTask& task, const DrtoProblem& problem, const SearchRequest& request);

}  // namespace schedctl
