// The steps of planning that call a solver, each in a process of its own.
#pragma once

#include "base/deadline.hpp"
#include "methods/policy.hpp"

namespace schedctl {

// The case with `plant.start_at` resolved. Throws InputError or Failure.
Case ready_to_run(const Case& input, const Deadline& deadline);

// The same with its method's keys validated. Throws InputError or Failure.
Case ready_to_plan(const Case& input, const Deadline& deadline);

// One plan for a case that is ready. `previous` is as in Planner::plan. Throws Failure.
Plan plan_from(const Case& input, const Situation& now, const Plan* previous, const Budget& budget,
               const Workshop& workshop = {});

}  // namespace schedctl
