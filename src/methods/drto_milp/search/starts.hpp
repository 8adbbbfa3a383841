// Where the search for a plan begins. Each kind of start may come to nothing, which is no error.
#pragma once

#include "methods/drto_milp/search/following.hpp"

namespace schedctl {

// For a scenario tree: the plan for the factors' expected values, which is far quicker to find.
std::vector<Start> nominal_start(const DrtoTask& task, const DrtoProblem& problem,
                                 const std::vector<const Plan*>& earlier, double effort, int jobs);

// See schedule.hpp.
std::vector<Start> schedule_starts(const DrtoTask& task, const DrtoProblem& problem,
                                   const std::vector<Pattern>& known, double effort);

// The default method plans the inputs themselves, for one scenario, and must meet every firm order.
bool suits_default_method(const DrtoTask& task);
std::vector<Start> default_method_start(const DrtoTask& task, const DrtoProblem& problem, double effort);

}  // namespace schedctl
