#pragma once

#include "base/warning.hpp"
#include "case/case.hpp"
#include "problem/situation.hpp"

namespace schedctl {

// Where a valid case probably does not mean what its author does. `check` and every result show these.
// The plan ends at `end_step`, or else with the horizon.
Warnings case_warnings(const Case& input, std::optional<int> end_step = {});

// Where the plant's start hints at a mistake in the case, which could make a search fail for an obscure
// reason.
Warnings start_warnings(const Case& input, const Situation& now);

}  // namespace schedctl
