// Schedules from the transition network and the stocks alone.
//
// The programme without the plant's and the controllers' variables, and without every row that holds one,
// still has the runs, the pauses and penalties of their transitions, and the market. Steady states stand in
// for the running costs. Brief runs are ruled out, since the plant seldom bears out their short arcs.
#pragma once

#include "methods/drto_milp/search/pattern.hpp"

namespace schedctl {

// CBC searches that model by windows, from the known patterns and from sequences that annealing finds on the
// same pauses. Returns its best, and then the annealing's: that assumes steady flows, where the model assumes
// the largest, and either may be nearer the truth.
std::vector<Pattern> propose_schedules(const DrtoTask& task, const DrtoProblem& problem,
                                       const std::vector<Pattern>& known, double effort);

}  // namespace schedctl
