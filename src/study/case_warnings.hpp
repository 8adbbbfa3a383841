#pragma once

#include "case/case.hpp"
#include "problem/situation.hpp"

namespace schedctl {

// Where a valid case probably does not mean what its author does. `check` and every result show these.
// The plan ends at `end_step`, or else with the horizon.
std::vector<std::string> case_warnings(const Case& input, std::optional<int> end_step = {});

// Where the plant's start hints at a mistake in the case, which could make a search fail for an obscure
// reason.
std::vector<std::string> start_warnings(const Case& input, const Situation& now);

}  // namespace schedctl
