// Why there is no plan, in the terms of the case.
#pragma once

#include "search/pattern/realize.hpp"
#include "search/sequencing/groundwork.hpp"

namespace schedctl {

// Throws NoPlanError if the plant starts outside a limit that must hold throughout, or if an input cannot
// move fast enough to stay within its limits.
void require_possible_start(const Setting& setting);

// Throws the error that says why the best attempt gave no plan: LimitError if time ran out, and otherwise
// NoPlanError with what cannot be met and by how much, and last the advice.
[[noreturn]] void explain_no_plan(const Setting& setting, std::span<const Groundwork> groundwork,
                                  const Realization& best, const Deadline& deadline,
                                  const std::string& advice = {});

}  // namespace schedctl
