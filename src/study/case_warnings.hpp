#pragma once

#include "case/case.hpp"

namespace schedctl {

// Where a valid case probably does not mean what its author does. `check` and every result show these.
// The plan ends at `end_step`, or else with the horizon.
std::vector<std::string> case_warnings(const Case& input, std::optional<int> end_step = {});

}  // namespace schedctl
