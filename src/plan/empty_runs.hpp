#pragma once

#include "plan/plan.hpp"

namespace schedctl {

// Takes out each run that stores nothing, unless a rule needs it or it makes a changeover cheaper. Scenarios
// that start the same run together keep it or lose it together. Returns the expected cost of changeovers that
// this saves.
double drop_empty_runs(const Problem& input, const Situation& now, std::vector<Scenario>& scenarios);

}  // namespace schedctl
