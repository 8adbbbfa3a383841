#pragma once

#include "case/case.hpp"

namespace schedctl {

// An amount that one line cannot exceed over step k while it is on specification, from the limits of what
// its throughput depends on. Infinite where those do not bound it; 0 if the line cannot make the product.
double step_capacity(const Case& input, const Line& line, int product, int k);

}  // namespace schedctl
