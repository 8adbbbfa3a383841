// Restrictions of the programme to plans that store much as a given one does.
#pragma once

#include "methods/drto_milp/model/problem.hpp"

namespace schedctl {

// What each line stores: [leaf][line][step]. It may end before the plan does.
using Pattern = std::vector<std::vector<std::vector<int>>>;

// The plan's scenario with those factors, or else its first.
const Scenario& scenario_for(const Plan& plan, const Vector& factors);

Pattern pattern_of(const DrtoTask& task, const Plan& previous);
Pattern pattern_of(const DrtoProblem& problem, const Solution& solution);

using Bounds = std::map<int, Interval>;  // By variable.

// Each end of a run may move by up to `reach` steps. Unless its middle is kept, a run may also shrink at
// will.
Bounds near(const DrtoProblem& problem, const Pattern& pattern, int reach, bool keep_middles);

// Nothing is stored where a solution of the LP relaxation stores nothing.
Bounds within_support(const DrtoProblem& problem, const Solution& relaxed);

// Nothing is stored, but for the steps that a run under way still needs.
Bounds storing_nothing(const DrtoTask& task, const DrtoProblem& problem);

Bounds never_saturated(const DrtoProblem& problem);

// Where set points must be held, they change at the ends of the pattern's runs and on the way between them.
Bounds changing_at_runs(const DrtoTask& task, const DrtoProblem& problem, const Pattern& pattern);

inline Bounds both(Bounds one, const Bounds& other) {
  one.insert(other.begin(), other.end());
  return one;
}

}  // namespace schedctl
