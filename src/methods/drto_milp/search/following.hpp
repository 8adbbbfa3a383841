// What an earlier plan would do in a task's tree, as a start for its search.
#pragma once

#include "methods/drto_milp/search/neighbourhoods.hpp"

namespace schedctl {

// The plan's moves and storage from now on, by leaf. Leaves that cannot be told apart get the same. Past its
// end the last moves are held, and nothing is stored.
std::vector<Scenario> carried_into(const DrtoTask& task, const Plan& plan);

struct FollowedStart {
  Pattern pattern;  // As it was planned.
  // The saturation that its set points bring about, as values of the programme's variables.
  std::optional<Vector> saturation;
  // Its set points, with the best storage that they allow. Empty if they break a limit or a rule.
  std::optional<Solution> solution;
};

// Set points leave the plant and its controllers no choice, so this takes little effort.
FollowedStart follow_in_tree(const DrtoTask& task, const DrtoProblem& problem, const Plan& plan);

}  // namespace schedctl
