#pragma once

#include "case/case.hpp"

namespace schedctl {

// Where a valid case probably does not mean what its author does. `check` and every result show these.
std::vector<std::string> case_warnings(const Case& input);

}  // namespace schedctl
