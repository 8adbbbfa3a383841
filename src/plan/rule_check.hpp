// The part of the check that needs no integration. Each function lists what is broken, in the user's names.
#pragma once

#include "plan/check.hpp"

namespace schedctl {

// Lists of the wrong length, numbers that are not finite, products that a line cannot make. The other
// functions need a scenario free of these.
std::vector<std::string> shape_faults(const Problem& input, const Situation& now, const Scenario& scenario);

// Limits of inputs and ranges of set points.
std::vector<std::string> input_faults(const Problem& input, const Scenario& scenario);

// Shortest spells and rules.exclusive. It looks at the inputs alone.
Breaches switching_faults(const Problem& input, const Situation& now, const Trajectory& trajectory);

// Firm orders and max_stock.
Breaches stock_faults(const Problem& input, const Situation& now, const Scenario& scenario);

// The rules on runs and changeovers. It looks only at which product each step stores.
Breaches run_faults(const Problem& input, const Situation& now, const Trajectory& trajectory);

// Those, move rates, amounts, runs, firm orders and the finish. A record is not held to the rules that apply
// to each plan of a closed loop.
Breaches rule_faults(const Problem& input, const Situation& now, const Scenario& scenario, Standard standard);

// The lines that end inside no product's bands.
Breaches off_spec_finish(const Problem& input, const Scenario& scenario);

// By state: its largest magnitude in the trajectory.
Vector state_sizes(const Trajectory& trajectory);

// The text after the time of grid step k, as in "t = 4.8: ...".
std::string at_time(const Problem& input, int k, const std::string& text);

}  // namespace schedctl
