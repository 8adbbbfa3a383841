// Restrictions of the programme to plans that are much like a given one.
#pragma once

#include "methods/drto_milp/search/pattern.hpp"

namespace schedctl {

using Bounds = std::map<int, Interval>;  // By variable.

// Each end of a run or a spell may move by up to `reach` steps. Unless its middle is kept, a run may also
// shrink at will.
Bounds near(const DrtoProblem& problem, const Pattern& pattern, int reach, bool keep_middles);

inline Bounds exactly(const DrtoProblem& problem, const Pattern& pattern) {
  return near(problem, pattern, 0, true);
}

// Nothing is stored, but for the steps that a run under way still needs.
Bounds storing_nothing(const DrtoTask& task, const DrtoProblem& problem);

// The integers of that kind are all 0.
Bounds without(const DrtoProblem& problem, Choice kind);

// Where set points must be held, they change at the ends of the pattern's runs and on the way between them.
Bounds changing_at_runs(const DrtoTask& task, const DrtoProblem& problem, const Pattern& pattern);

// No product has more runs than in the solution.
Bounds no_more_runs(const DrtoProblem& problem, const Solution& solution);

Bounds both(Bounds one, const Bounds& other);

StagedModel restricted(StagedModel staged, const Bounds& bounds);

}  // namespace schedctl
