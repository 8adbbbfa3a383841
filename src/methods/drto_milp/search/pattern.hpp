// The choices of a plan that make up its schedule: what each line stores, and each switching input's mode.
#pragma once

#include "methods/drto_milp/model/problem.hpp"

namespace schedctl {

// A line or a switching input is a track, with a binary for each option and step, of which at most one is 1.
// A line's options are the products. An input's are its modes from 1 on, so that mode 0 is no option.
// The lines come first.
std::vector<LineRuns::Table> tracks_of(const DrtoPath& path);

inline int variable_of(const Linear& binary) { return binary.terms[0].variable; }

// The option, or no_product: [leaf][track][step]. Tracks that are missing at the end are left open.
using Pattern = std::vector<std::vector<std::vector<int>>>;

// The plan's scenario with those factors, or else its first.
const Scenario& scenario_for(const Plan& plan, const Vector& factors);

// Past the plan's end, its last step goes on.
Pattern pattern_of(const DrtoTask& task, const Plan& plan);
Pattern pattern_of(const DrtoProblem& problem, const Solution& solution);

// The same with one entry for each run, and none for the steps between them.
Pattern sequences_of(Pattern pattern);
// True if it differs from the pattern in no more steps than that has runs.
bool is_close_to(const Pattern& pattern, const Pattern& other);

// The number of binaries that differ from the pattern's, less a constant.
Linear distance_from(const DrtoProblem& problem, const Pattern& pattern);

}  // namespace schedctl
