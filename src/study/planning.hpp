// The steps of planning that call a solver, each in a process of its own.
#pragma once

#include "base/deadline.hpp"
#include "methods/policy.hpp"

namespace schedctl {

// The case with `plant.start_at` resolved and its method's keys validated. Throws InputError or Failure.
Case ready_to_plan(const Case& input, const Deadline& deadline);

// One plan from time 0 of a case that is ready. Throws Failure.
Plan plan_from_start(const Case& input, const Budget& budget, const Workshop& workshop = {});

}  // namespace schedctl
