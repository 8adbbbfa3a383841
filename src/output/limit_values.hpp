#pragma once

#include "case/case.hpp"
#include "plan/plan.hpp"

namespace schedctl {

// The size of the limit that a BindingLimit's key names; for one that varies, its mean over the plan.
std::optional<double> size_of_limit(const Case& input, const Scenario& scenario, const std::string& key);

}  // namespace schedctl
