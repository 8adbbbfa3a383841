// What an earlier plan would do in a task's tree, as a start for its search.
#pragma once

#include "methods/drto_milp/search/neighbourhoods.hpp"

namespace schedctl {

// The plan's moves and storage from now on, by leaf. Leaves that cannot be told apart get the same. Past its
// end the last moves are held, and nothing is stored.
std::vector<Scenario> carried_into(const DrtoTask& task, const Plan& plan);

// A pattern from which to make a plan.
struct Start {
  Pattern pattern;
  Bounds saturation;  // That an earlier plan's set points bring about.
  // Those set points, with the best storage that they allow. Empty if they break a limit or a rule.
  std::optional<Solution> solution;
  bool is_from_network = false;  // The schedule model has found it feasible.
};

// Set points leave the plant and its controllers no choice, so this takes little effort.
Start follow_in_tree(const DrtoTask& task, const DrtoProblem& problem, const Plan& plan);

}  // namespace schedctl
