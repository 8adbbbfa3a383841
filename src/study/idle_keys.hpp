#pragma once

#include "base/warning.hpp"
#include "problem/problem.hpp"

namespace schedctl {

// A warning for each key of the market or the rules that can have no effect on any plan of the case.
Warnings idle_key_warnings(const Problem& input);

}  // namespace schedctl
