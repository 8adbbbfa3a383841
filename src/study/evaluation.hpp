// What a plan that the user gives is worth.
#pragma once

#include "base/deadline.hpp"
#include "case/case.hpp"
#include "plan/plan.hpp"

namespace schedctl {

// The case that `evaluate` works on: its own plant, undisturbed, with a plan's rules over the whole horizon.
// Without moves it is planned by discrete-nlp, whatever method it names.
Case case_to_evaluate(const Case& input, bool has_moves);

// Either file name may be empty. With moves the plan is a record of what they do. Throws InputError or
// Failure.
Plan evaluate_plan(const Case& input, const std::string& moves_file, const std::string& schedule_file,
                   const Budget& budget);

}  // namespace schedctl
