// What a step of the plant may store, and what it leaves behind in a Situation.
#pragma once

#include <span>

#include "problem/situation.hpp"

namespace schedctl {

// Whether a step may store the recipe's product. It is just inside the check's tolerance, so that integrating
// the step again cannot give the other answer.
bool is_on_spec(const Recipe& recipe, std::span<const Vector> points);

// Sets the last inputs, and counts the step towards their spells.
void note_inputs(const Problem& input, Vector inputs, Situation& now);

// For a step in which the line stored `product`, or no_product. `points` are those of StepProbe; only
// rules.settling_steps looks at them. With `may_resume`, a return to the last product is the same run.
void note_storage(const Problem& input, int line, int product, bool may_resume,
                  std::span<const Vector> points, Situation::LineHistory& history);

// Sets the steps to plan, as simulation.horizon says. A rolling plan counts its amounts and runs afresh.
void set_horizon(const Problem& input, Situation& now);

}  // namespace schedctl
