// From a solver's amounts to those that a plan writes down.
#pragma once

#include "plan/check.hpp"
#include "search/sequencing/setting.hpp"

namespace schedctl {

// Checks the scenario, once rounding has been taken out of its amounts: no step stores more than it truly
// makes, no demand is short by a trace, and steps that store nothing leave their runs as far as the rules
// allow, unless it `keeps_runs`.
CheckReport settle_and_check(const Setting& setting, Scenario& scenario, bool keeps_runs = false);
// The same without the check, for amounts that the integrator has given.
void settle(const Setting& setting, Scenario& scenario, bool keeps_runs);

}  // namespace schedctl
