// A case with a linear plant in place of its own.
#pragma once

#include "plant/linearisation.hpp"

namespace schedctl {

// What is shifted by a constant, to be exact at the present states and inputs.
enum class Anchor { outputs, everything };

// Linearises the equations, outputs, throughputs and costs at a point. The document stays that of `input`.
Problem linear_case(const Problem& input, const SteadyState& at, const SteadyState& present, Anchor anchor);

// The self-contained text of such a case; empty if nothing had to be linearised.
std::optional<std::string> linear_case_text(const Problem& input, const Problem& linear);

}  // namespace schedctl
