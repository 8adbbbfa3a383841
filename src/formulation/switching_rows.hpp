// Inputs that switch, in a mixed-integer model: one binary for each mode and step.
#pragma once

#include "formulation/whole_step_runs.hpp"

namespace schedctl {

// By mode: 1 for the one that an input is in during a step. They may be constants.
using Modes = std::vector<Linear>;
// [input][step]; empty for an input that does not switch.
using ModeTable = std::vector<std::vector<Modes>>;

// The binaries of input j in step k. `point` gives the signals; the line of `where` does not matter.
Modes choose_mode(BoundedModel& milp, const LineInScenario& where, int j, int k,
                  std::span<const double> point);

// The value of running(input).
Linear running_in(const Switching& switching, const Modes& modes);

// Keeps the value within the range of the chosen mode. `reach` must be finite, and hold every useful value.
void keep_in_mode(BoundedModel& milp, const Name& name, const Switching& switching, const Linear& value,
                  const Modes& modes, std::span<const double> point, Interval reach, double scale);

// |value - before| <= max_rate * step, unless the input is idle in either step. Without switching, both are
// running always.
void limit_move(BoundedModel& milp, const Name& name, const Linear& move, double largest_move,
                const Linear& running, const Linear& was_running, double scale);

// Shortest spells and rules.exclusive. Returns the cost of the starts.
Linear add_switching_rules(BoundedModel& milp, const LineInScenario& where, const ModeTable& modes);

}  // namespace schedctl
