// The LP relaxation of the programme is weak. With fractional storage it skips transitions, holds each
// quality at a mean, and moves the inputs as no controller would. These rows stop that, and leave a best plan
// in place.
#pragma once

#include "methods/drto_milp/model/problem.hpp"

namespace schedctl {

// Proves facts about each line on models of a few steps (probes.hpp), and adds the cuts that follow from
// them.
void tighten_problem(DrtoProblem& problem, const DrtoTask& task, int jobs);

}  // namespace schedctl
